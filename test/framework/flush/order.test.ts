import { Column, Entity, ManyToOne, PrimaryColumn, PrimaryGeneratedColumn, VersionColumn } from 'typeorm';
import { FlushError } from '../../../src/framework';
import { record } from '../../../src/framework/testing';
import { setUp } from '../../support/database';
import { range } from '../../support/helpers';
import { useSession } from '../session/entities';

@Entity('department')
class Department {
  @PrimaryGeneratedColumn() id;
  @ManyToOne(() => Worker) head;
  @VersionColumn({ type: 'integer' }) version;
}

@Entity('worker')
class Worker {
  @PrimaryGeneratedColumn() id;
  @ManyToOne(() => Department, { nullable: false }) department;
}

@Entity('chain')
class Link {
  @PrimaryGeneratedColumn() id;
  @Column('integer', { nullable: true }) nextId;
  @ManyToOne(() => Link, { cascade: ['insert'] }) next;
}

// TypeORM refuses a cycle of `nullable: false` relations at start-up, but not one of required columns.
@Entity('hen')
class Hen {
  @PrimaryGeneratedColumn() id;
  @Column('integer') eggId;
  @ManyToOne(() => Egg) egg;
}

@Entity('egg')
class Egg {
  @PrimaryGeneratedColumn() id;
  @ManyToOne(() => Hen, { nullable: false }) hen;
}

@Entity('seat')
class Seat {
  @PrimaryColumn('integer') id;
  @Column('varchar', { unique: true }) name;
  @Column('varchar', { unique: true, nullable: true }) guest;
}

const db = useSession([Department, Worker, Link, Hen, Egg, Seat]);

const verbsOf = async (work) =>
  (await db.trace(work)).statements.flatMap(
    ({ sql, flushing }) => (flushing && /^(INSERT|UPDATE|DELETE)/.exec(sql)?.[0]) || [],
  );

describe('unique keys', () => {
  const seats = async () =>
    (await db.find(Seat, { order: { id: 'ASC' } })).map(({ id, name, guest }) => `${id} ${name} ${guest}`);

  beforeEach(() =>
    db.save(Seat, [
      { id: 1, name: 'a', guest: 'x' },
      { id: 2, name: 'b', guest: 'y' },
    ]),
  );

  test.each([
    ['unique value', { id: 3, name: 'a' }, ['2 b y', '3 a null']],
    ['assigned key', { id: 1, name: 'c' }, ['1 c null', '2 b y']],
  ])('a new row can take the %s of a removed one', async (_, values, expected) => {
    await db.run(async (session) => {
      const old = await session.get(Seat, 1);
      const created = session.persist(Seat, values);
      session.remove(old);
      expect(await session.get(Seat, values.id)).toBe(created);
    });
    expect(await seats()).toEqual(expected);
  });

  test('values can move along a row of objects, whichever is edited first', async () => {
    await db.run(async (session) => {
      const [first, second] = await session.find(Seat, { order: { id: 'ASC' } });
      session.persist(Seat, { id: 3, name: 'a' });
      [first.name, second.name] = ['b', 'c'];
    });
    expect(await seats()).toEqual(['1 b x', '2 c y', '3 a null']);
  });

  test('two optional values can be swapped', async () => {
    await db.run(async (session) => {
      const [first, second] = await session.find(Seat);
      [first.guest, second.guest] = [second.guest, first.guest];
    });
    expect(await seats()).toEqual(['1 a y', '2 b x']);
  });
});

describe('foreign keys', () => {
  test.each(['department', 'worker'])(
    'a cycle costs one extra UPDATE to insert and one to delete, with the %s first',
    async (first) => {
      const inOrder = (department, worker) =>
        first === 'worker' ? [worker, department] : [department, worker];
      const [department, worker] = [new Department(), new Worker()];
      Object.assign(department, { head: Object.assign(worker, { department }) });

      expect(
        await verbsOf((session) => inOrder(department, worker).map((object) => session.persist(object))),
      ).toEqual(['INSERT', 'INSERT', 'UPDATE']);
      expect(await db.find(Department, { relations: { head: true } })).toMatchObject([
        { head: { id: worker.id }, version: 1 },
      ]);

      const removeBoth = async (session) => {
        for (const { constructor, id } of inOrder(department, worker))
          session.remove(await session.get(constructor, id));
      };
      expect(await verbsOf(removeBoth)).toEqual(['UPDATE', 'DELETE', 'DELETE']);
      expect([await db.find(Department), await db.find(Worker)]).toEqual([[], []]);
    },
  );

  test('tables that point to each other cost no UPDATE while their rows form no cycle', async () => {
    const verbs = await verbsOf((session) => {
      const head = session.persist(Worker, {});
      session.persist(Department, { head });
      head.department = session.persist(Department, {});
    });
    expect(verbs).toEqual(['INSERT', 'INSERT', 'INSERT']);
  });

  test('a row can point to itself, and be removed', async () => {
    const link = new Link();
    await db.run((session) => session.persist(Object.assign(link, { next: link })));
    expect([link.nextId, await db.find(Link)]).toEqual([link.id, [{ id: link.id, nextId: link.id }]]);
    await db.run(async (session) => session.remove(await session.get(Link, link.id)));
    expect(await db.find(Link)).toEqual([]);
  });

  test('a cycle of required links is an error that names them, before any SQL', async () => {
    const work = (session) => {
      const hen = session.persist(Hen, {});
      hen.egg = session.persist(Egg, { hen });
    };
    const trace = await record(db.transactions, () => db.run(work), { rejects: FlushError });
    expect(String(trace.error)).toMatch(/required links Hen\.egg and Egg\.hen form a cycle/);
    expect(trace).toHaveStatements(0);
  });

  test('a long chain of new objects is flushed from its first by cascade', async () => {
    // The call stack is the same on every database, and each link costs a server a round trip.
    const links = range(setUp === 'better-sqlite3' ? 50_000 : 500).map(() => new Link());
    links.forEach((link, index) => (link.next = links[index + 1] ?? null));
    await db.run((session) => session.persist(links[0]));
    const stored = new Map((await db.find(Link)).map(({ id, nextId }) => [id, nextId]));
    expect(stored.size).toBe(links.length);
    expect(links.filter(({ id, next }) => stored.get(id) !== (next?.id ?? null))).toHaveLength(0);
  }, 180_000);
});
