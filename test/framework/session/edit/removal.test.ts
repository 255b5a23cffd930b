import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
} from 'typeorm';
import { emptyTables, isTypeorm03 } from '../../../support/database';
import { range } from '../../../support/helpers';
import { useSession } from '../entities';

class Keyed {
  @PrimaryColumn('integer') id;
}

@Entity('patron')
class Patron extends Keyed {}

@Entity('topic')
class Topic extends Keyed {}

@Entity('receipt')
class Receipt extends Keyed {}

@Entity('loan')
class Loan extends Keyed {
  @ManyToOne(() => Patron, { cascade: true, onDelete: 'CASCADE' }) patron;
  @ManyToMany(() => Topic, { cascade: true }) @JoinTable() topics;
  @OneToOne(() => Receipt, { cascade: true }) @JoinColumn() receipt;
  @OneToMany(() => Item, (item) => item.loan, { cascade: true }) items;
  @OneToMany(() => Fee, (fee) => fee.loan) fees;
  @OneToMany(() => Note, (note) => note.loan) notes;
  @OneToMany(() => Reminder, (reminder) => reminder.loan) reminders;
}

@Entity('item')
class Item extends Keyed {
  @ManyToOne(() => Loan, (loan) => loan.items, { orphanedRowAction: 'delete' }) loan;
  @OneToOne(() => Receipt, { cascade: true }) @JoinColumn() receipt;
  @OneToMany(() => Scan, (scan) => scan.item, { cascade: true }) scans;
}

@Entity('scan')
class Scan extends Keyed {
  @Column('varchar', { nullable: true }) desk;
  @ManyToOne(() => Item, (item) => item.scans) item;
}

@Entity('fee')
class Fee extends Keyed {
  @ManyToOne(() => Loan, (loan) => loan.fees, { nullable: false }) loan;
}

@Entity('note')
class Note extends Keyed {
  @ManyToOne(() => Loan, (loan) => loan.notes, { orphanedRowAction: 'soft-delete' }) loan;
  @DeleteDateColumn() deletedAt;
}

@Entity('reminder')
class Reminder extends Keyed {
  @ManyToOne(() => Loan, (loan) => loan.reminders, { orphanedRowAction: 'disable' }) loan;
}

const ENTITIES = [Patron, Topic, Receipt, Loan, Item, Scan, Fee, Note, Reminder];
const db = useSession(ENTITIES);
const ids = (entity) => db.column(entity, 'id');

/** Loans 1 and 2 of one patron and on one topic, and loan 3 with members of every kind. */
async function fill() {
  await db.save(Loan, { id: 1, patron: { id: 1 }, topics: [{ id: 1 }] });
  await db.save(Loan, { id: 2, patron: { id: 1 }, topics: [{ id: 1 }] });
  await db.save(Loan, { id: 3 });
  await db.save(Loan, { id: 4, receipt: { id: 1 }, items: [{ id: 1, scans: [{ id: 1 }] }, { id: 2 }] });
  for (const entity of [Fee, Note, Reminder]) await db.save(entity, { id: 1, loan: { id: 3 } });
}

async function outcomeOf(work) {
  const outcome = await work().then(
    () => 'stored',
    () => 'refused',
  );
  const rows = {};
  for (const entity of ENTITIES) rows[entity.name] = await db.find(entity, { loadRelationIds: true });
  await emptyTables(db.dataSource);
  await fill();
  return { outcome, rows };
}

let warnings;

beforeEach(async () => {
  warnings = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
  await fill();
});

afterEach(() => warnings.mockRestore());

describe('along a many-to-one or many-to-many relation', () => {
  test.each([
    ['nothing', {}, 0],
    ['the patron', { patron: true }, 1],
    ['the topics', { topics: true }, 1],
  ])('with %s loaded, remove takes what TypeORM takes, and warns once', async (_, relations, warned) => {
    const { manager } = db.dataSource;
    const removal = () =>
      db.run(async (session) => session.remove(await session.get(Loan, 1, { relations })));
    const expected = await outcomeOf(async () =>
      manager.remove(await manager.findOne(Loan, { where: { id: 1 }, relations })),
    );
    expect([await outcomeOf(removal), await outcomeOf(removal)]).toEqual([expected, expected]);
    expect(warnings.mock.calls.map(([, { code }]) => code)).toEqual(
      isTypeorm03 ? [] : Array(warned).fill('SHARED_CASCADE'),
    );
  });

  test('a target that is loaded only after the removal stays', async () => {
    await db.run({ flushMode: 'commit' }, async (session) => {
      session.remove(await session.get(Loan, 1));
      await session.find(Loan, { relations: { patron: true, topics: true } });
    });
    expect([await ids(Patron), await ids(Topic), await ids(Loan)]).toEqual([[1], [1], [2, 3, 4]]);
  });
});

describe('along a one-to-many or one-to-one relation', () => {
  test('remove loads the members, and theirs', async () => {
    await db.run(async (session) => session.remove(await session.get(Loan, 4)));
    expect([await ids(Item), await ids(Scan), await ids(Receipt)]).toEqual([[], [], []]);
  });

  test('contains and get agree with remove before any flush, and persist takes it back', async () => {
    const writes = await db.writes(async (session) => {
      const scan = await session.get(Scan, 1);
      const loan = await session.get(Loan, 4);
      session.remove(loan);
      const gone = [await session.get(Item, 2), await session.get(Scan, 1), await session.get(Receipt, 1)];
      expect([...gone, session.contains(scan)]).toEqual([null, null, null, false]);
      session.persist(loan);
      expect([await session.get(Scan, 1), session.contains(scan)]).toEqual([scan, true]);
    });
    expect(writes).toEqual([]);
  });

  test('contains and get agree with persist before any flush', async () => {
    await db.run({ flushMode: 'commit' }, async (session) => {
      const loan = session.persist(Loan, { id: 9, items: [{ id: 9, scans: [{ id: 9, desk: 'front' }] }] });
      const [scan] = loan.items[0].scans;
      expect(session.contains(scan)).toBe(true);
      expect(await session.get(Scan, 9)).toBe(scan);
    });
    expect(await ids(Scan)).toEqual([1, 9]);
  });

  test('an explicit remove wins over the cascade of an owner that still lists the member', async () => {
    await db.run(async (session) => {
      const loan = await session.get(Loan, 4, { relations: { items: true } });
      session.remove(loan.items.find(({ id }) => id === 2));
      await session.flush();
      loan.items.push(Object.assign(new Item(), { id: 5 }));
    });
    expect(await ids(Item)).toEqual([1, 5]);
  });
});

describe('an orphan', () => {
  test.each(['fees', 'notes', 'reminders'])('among the %s fares as with save()', async (name) => {
    const options = { where: { id: 3 }, relations: { [name]: true } };
    const { manager } = db.dataSource;
    const drop = (loan) => Object.assign(loan, { [name]: [] });
    const expected = await outcomeOf(async () => manager.save(drop(await manager.findOne(Loan, options))));
    expect(
      await outcomeOf(() => db.run(async (session) => drop(await session.findOne(Loan, options)))),
    ).toEqual(expected);
  });

  test('is not contained, nor are its members, until another owner takes it in', async () => {
    await db.run(async (session) => {
      const loan = await session.get(Loan, 4, { relations: { items: { scans: true } } });
      const other = await session.get(Loan, 3, { relations: { items: true } });
      const item = loan.items.find(({ id }) => id === 1);
      const contained = () => [item, item.scans[0]].map((object) => session.contains(object));
      loan.items = [];
      expect(contained()).toEqual([false, false]);
      other.items.push(item);
      expect(contained()).toEqual([true, true]);
    });
    expect([await ids(Item), await ids(Scan)]).toEqual([[1], [1]]);
  });

  test('takes along the members that cannot outlast it, and nothing that it points to', async () => {
    await db.save(Item, { id: 1, receipt: { id: 2 } });
    await db.run(async (session) => {
      (await session.get(Loan, 4, { relations: { items: { receipt: true } } })).items = [];
    });
    expect([await ids(Item), await ids(Scan), await ids(Receipt)]).toEqual([[], [], [1, 2]]);
  });

  test('that was dropped before its INSERT is never stored', async () => {
    const writes = await db.writes((session) => {
      session.persist(Loan, { id: 9, items: [{ id: 9, scans: [] }] }).items.pop();
    });
    expect(writes).toEqual(['insert Loan']);
  });
});

test('contains does not look at unrelated objects', async () => {
  await db.save(
    Scan,
    range(50).map((index) => ({ id: 10 + index })),
  );
  await db.run(async (session) => {
    const [watched, ...others] = await session.find(Scan, { order: { id: 'DESC' } });
    const get = jest.fn(() => null);
    Object.defineProperty(watched, 'desk', { get });
    expect(others.filter((scan) => session.contains(scan))).toHaveLength(50);
    expect(get).not.toHaveBeenCalled();
  });
});
