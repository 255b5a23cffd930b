import { Column, Entity, JoinColumn, ManyToOne, OneToMany, PrimaryColumn, RelationId } from 'typeorm';
import { isPostgres, isSqlite, testIf } from '../../../support/database';
import { range } from '../../../support/helpers';
import { useSession } from '../entities';

/** Its three classes form a ring of eager relations. */
@Entity('squad')
class Squad {
  @PrimaryColumn('integer') id;
  @ManyToOne(() => Coach, { eager: true }) coach;
}

@Entity('coach')
class Coach {
  @PrimaryColumn('integer') id;
  @ManyToOne(() => Club, { eager: true }) club;
}

@Entity('club')
class Club {
  @PrimaryColumn('integer') id;
  @ManyToOne(() => Squad, { eager: true }) firstSquad;
}

const halved = {
  to: (size) => size,
  from: (size) => size && Object.assign(size, { length: size.length / 2 }),
};

@Entity('printer')
class Printer {
  @PrimaryColumn('integer') id;
  @Column('varchar', { unique: true }) code;
  @OneToMany(() => Job, (job) => job.printer, { lazy: true }) jobs;
}

@Entity('job')
class Job {
  @PrimaryColumn('integer') id;
  @Column(isPostgres ? 'jsonb' : 'simple-json', { transformer: halved }) size;
  @ManyToOne(() => Printer, (printer) => printer.jobs) @JoinColumn({ referencedColumnName: 'code' }) printer;
  @OneToMany(() => Sheet, (sheet) => sheet.job, { eager: true }) sheets;
}

/** The positions of its enum are not in the order of their names. */
@Entity('sheet')
class Sheet {
  @PrimaryColumn({ type: 'simple-enum', enum: ['front', 'back'] }) side;
  @PrimaryColumn('integer') number;
  @ManyToOne(() => Job, (job) => job.sheets) job;
  @RelationId((sheet: Sheet) => sheet.job) jobKey;
}

const db = useSession([Squad, Coach, Club, Printer, Job, Sheet]);

beforeEach(async () => {
  const { manager } = db.dataSource;
  await manager.insert(
    Printer,
    range(2).map((n) => ({ id: n + 1, code: `p${n}` })),
  );
  await manager.insert(
    Job,
    range(4).map((n) => ({ id: n + 1, size: { length: 8 }, printer: { code: `p${n % 2}` } })),
  );
  const sheetsOf = (n) => ['front', 'back'].map((side) => ({ side, number: n, job: { id: n + 1 } }));
  await manager.insert(Sheet, range(4).flatMap(sheetsOf));
});

const idsOf = (entities) => entities.map(({ id }) => id);

test('a ring of eager relations is followed once around', async () => {
  await db.dataSource.manager.insert(Club, { id: 3 });
  await db.dataSource.manager.insert(Coach, { id: 2, club: { id: 3 } });
  await db.dataSource.manager.insert(Squad, { id: 1, coach: { id: 2 } });
  await db.dataSource.manager.update(Club, 3, { firstSquad: { id: 1 } });
  await db.run(async (session) => {
    const [squad] = await session.find(Squad);
    expect(idsOf([squad, squad.coach, squad.coach.club])).toEqual([1, 2, 3]);
    expect((await session.get(Club, 3)).firstSquad).toBe(squad);
  });
});

test('a transformer that changes its argument converts once, in a paged join too', () =>
  db.run(async (session) => {
    const builder = session.createQueryBuilder(Job, 'job').leftJoinAndSelect('job.printer', 'p');
    const [paged] = await builder.orderBy('job.id', 'DESC').take(1).getMany();
    const [withRelationIds] = await session.find(Job, { order: { id: 'ASC' }, take: 1 });
    expect([paged.size, withRelationIds.size]).toEqual([{ length: 4 }, { length: 4 }]);
  }));

test('a lazy or eager collection that a join has filtered is completed when it is asked for', () =>
  db.run(async (session) => {
    const printer = await session
      .createQueryBuilder(Printer, 'p')
      .innerJoinAndSelect('p.jobs', 'job', 'job.id = 1')
      .getOne();
    expect(idsOf(await printer.jobs).sort()).toEqual([1, 3]);
    const job = await session.findOneBy(Job, { id: 2, sheets: { side: 'back' } });
    expect((await session.get(Job, job.id)).sheets).toHaveLength(2);
  }));

test('links to a column that is not the key are loaded together', async () => {
  const trace = await db.trace(async (session) => {
    const jobs = await session.find(Job, { order: { id: 'ASC' }, loadEagerRelations: false });
    expect(idsOf(await session.load(jobs, 'printer'))).toEqual([1, 2, 1, 2]);
  });
  expect(trace).toHaveStatements(['SELECT', 'SELECT']);
});

test('composite keys are got together, and walked without a gap', () =>
  db.run(async (session) => {
    const keys = [
      { side: 'back', number: 1 },
      { side: 'back', number: 9 },
      { side: 'front', number: 2 },
    ];
    const sheets = await Promise.all(keys.map((key) => session.get(Sheet, key)));
    expect(sheets.map((sheet) => sheet?.jobKey)).toEqual([2, undefined, 3]);
    for (const relations of [undefined, { job: true }]) {
      const seen = [];
      for await (const { side, number } of session.iterate(Sheet, { relations, batchSize: 3 }))
        seen.push(`${side} ${number}`);
      expect(seen.sort()).toEqual(['back', 'front'].flatMap((side) => range(4).map((n) => `${side} ${n}`)));
    }
  }));

testIf(isPostgres).each([
  ['a link', { relations: { printer: true }, loadEagerRelations: false }],
  ['a collection', {}],
])('a worker that skips locked rows locks only its own, with %s joined', (_, options) =>
  db.run(async (session) => {
    const claim = (worker, take) =>
      worker.find(Job, { ...options, take, lock: { mode: 'pessimistic_write', onLocked: 'skip_locked' } });
    const first = await claim(session, 1);
    const second = await db.run({ propagation: 'requires-new' }, (other) => claim(other, 2));
    expect([idsOf(first), idsOf(second)]).toEqual([[1], [2, 3]]);
  }),
);

testIf(!isSqlite)('a locked page is the page that was asked for, with whole collections', () =>
  db.run(async (session) => {
    const page = { order: { id: 'DESC' }, skip: 1, take: 2, lock: { mode: 'pessimistic_write' } } as const;
    const [jobs, count] = await session.findAndCount(Job, { ...page, lock: undefined });
    expect([await session.find(Job, page), count]).toEqual([jobs, 4]);
    expect(jobs.map(({ id, sheets }) => [id, sheets.length])).toEqual([
      [3, 2],
      [2, 2],
    ]);
  }),
);
