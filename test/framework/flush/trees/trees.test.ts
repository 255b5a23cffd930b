import {
  ChildEntity,
  Column,
  Entity,
  ManyToOne,
  PrimaryGeneratedColumn,
  TableInheritance,
  Tree,
  UpdateDateColumn,
  VersionColumn,
} from 'typeorm';
import { FlushError, UnsupportedMappingError } from '../../../../src/framework';
import { isSqlite, testIf } from '../../../support/database';
import { errorOf, fail, gate, range } from '../../../support/helpers';
import { useSession } from '../../session/entities';
import { branchesOf, KINDS, treeEntity } from './trees';

const CASES = KINDS.map((kind) => {
  const [short] = kind.split('-');
  const more = { version: VersionColumn({ type: 'integer' }), updatedAt: UpdateDateColumn() };
  const Category = treeEntity(`${short}_category`, kind, { cascade: true, more });
  const Topic = treeEntity(`${short}_topic`, kind, {
    key: PrimaryGeneratedColumn('uuid'),
    onDelete: 'SET NULL',
  });
  const Page = treeEntity(`${short}_page`, kind);
  TableInheritance({ column: { type: 'varchar', name: 'kind' } })(Page);

  @ChildEntity()
  class Chapter extends Page {
    @Column('integer', { nullable: true }) number;
  }
  Object.defineProperty(Chapter, 'name', { value: `${short}_chapter` });

  @Entity(`${short}_product`)
  class Product {
    @PrimaryGeneratedColumn() id;
    @ManyToOne(() => Category, { cascade: ['insert'] }) category;
  }
  return { kind, Category, Topic, Page, Chapter: Chapter as any, Product };
});

@Entity('stump')
@Tree('materialized-path')
class Stump {
  @PrimaryGeneratedColumn() id;
}

const db = useSession(
  [Stump, ...CASES.flatMap(Object.values).filter((value) => typeof value === 'function')],
  {
    installExtensions: false,
    uuidExtension: 'pgcrypto',
  },
);

/** a has b and e, b has c, and c has d. */
const PLANTED = { a: 'abcde', b: 'bcd', c: 'cd', d: 'd', e: 'e' };

async function plant(entity) {
  const nodes: Record<string, any> = {};
  for (const [name, parent] of ['a', 'ba', 'cb', 'dc', 'ea'])
    nodes[name] = await db.save(entity, Object.assign(new entity(), { name, parent: nodes[parent] }));
  return nodes;
}

const named = (session, entity, name) => session.findOne(entity, { where: { name } });

describe.each(CASES)('a $kind tree', ({ kind, Category, Topic, Page, Chapter, Product }) => {
  const edit = (work, entity = Category) =>
    db.run(async (session) => {
      const all = await session.find<any>(entity);
      return work(Object.fromEntries(all.map((node) => [node.name, node])), session);
    });

  test('is joined as managed objects, and an ordinary edit is one statement', async () => {
    await db.save(Product, { category: (await plant(Category)).c });
    const trace = await db.trace(async (session) => {
      const [{ category }] = await session.find(Product, { relations: { category: { parent: true } } });
      expect(await session.get(Category, category.parent.id)).toBe(category.parent);
      category.name = 'x';
    });
    expect(trace.statements.filter(({ sql }) => !sql.startsWith('SELECT'))).toHaveLength(1);
    expect(await branchesOf(db, Category)).toEqual({ a: 'abdex', b: 'bdx', x: 'dx', d: 'd', e: 'e' });
  });

  test('grows by cascades, and TreeRepository sees it before the commit', () =>
    db.run(async (session) => {
      const node = (name, ...children) => Object.assign(new Category(), { name, children });
      session.persist(Product, { category: node('a', node('b', node('c', node('d'))), node('e')) });
      expect(await branchesOf(db, Category)).toEqual(PLANTED);
    }));

  test('moves a branch that is not loaded, and leaves the versions and dates below as they are', async () => {
    const { b, e } = await plant(Category);
    await db.dataSource.manager.update(Category, { name: 'd' }, { updatedAt: new Date('2001-01-01') });
    const before = await db.find(Category, { where: { name: 'd' } });
    await db.run(async (session) => void ((await session.get<any>(Category, b.id)).parent = { id: e.id }));
    expect(await branchesOf(db, Category)).toEqual({ ...PLANTED, e: 'bcde' });
    expect(await db.find(Category, { where: { name: 'd' } })).toEqual(before);
  });

  test('is turned upside down, under a new root, in one flush', async () => {
    await plant(Category);
    await edit(({ a, b, c }, session) => {
      [a.parent, b.parent, c.parent] = [b, c, session.persist(Category, { name: 'r' })];
    });
    expect(await branchesOf(db, Category)).toEqual({
      r: 'abcder',
      c: 'abcde',
      d: 'd',
      b: 'abe',
      a: 'ae',
      e: 'e',
    });
  });

  test('follows a move between collections, a merge, and save() of a managed node', async () => {
    const { d, a } = await plant(Category);
    await edit(async ({ b, e }, session) => {
      await session.load(b, 'children');
      e.children = b.children.splice(0);
    });
    expect(await branchesOf(db, Category)).toEqual({ ...PLANTED, b: 'b', e: 'cde' });
    await db.run((session) => session.merge(Category, { id: d.id, parent: { id: a.id } }));
    await edit(({ b, d }) => db.save(Category, Object.assign(b, { parent: d })));
    expect(await branchesOf(db, Category)).toEqual({ a: 'abcde', b: 'b', c: 'c', d: 'bd', e: 'ce' });
  });

  test('takes a node that plain TypeORM saves under a new managed one', async () => {
    await db.run(async (session) => {
      const a = session.persist(Category, { name: 'a' });
      await db.save(Category, Object.assign(new Category(), { name: 'b', parent: a }));
    });
    expect(await branchesOf(db, Category)).toEqual({ a: 'ab', b: 'b' });
  });

  test('follows a managed node that plain TypeORM saves among the children of an unmanaged one', async () => {
    await plant(Category);
    const [e] = await db.find(Category, { where: { name: 'e' } });
    await edit(({ c }) => db.save(Category, Object.assign(e, { children: [c] })));
    expect(await branchesOf(db, Category)).toEqual({ ...PLANTED, b: 'b', e: 'cde' });
  });

  test('loses a whole branch by cascade, but for what has moved out of it', async () => {
    await plant(Category);
    await edit(({ b, d, e }, session) => {
      d.parent = e;
      session.remove(b);
    });
    expect(await branchesOf(db, Category)).toEqual({ a: 'ade', d: 'd', e: 'de' });
  });

  test('keeps a soft-removed branch in its place, also while that moves', async () => {
    await plant(Category);
    await edit(async ({ c }, session) => {
      await session.load(c, 'children');
      session.softRemove(c);
    });
    await edit(({ b, e }) => (b.parent = e));
    expect(await branchesOf(db, Category)).toEqual({ a: 'abe', b: 'b', e: 'be' });
    await db.dataSource.manager.restore(Category, [{ name: 'c' }, { name: 'd' }]);
    expect(await branchesOf(db, Category)).toEqual({ ...PLANTED, e: 'bcde' });
  });

  test('makes roots of the children that ON DELETE SET NULL leaves', async () => {
    const { b } = await plant(Topic);
    await db.run(async (session) => session.remove(await session.get(Topic, b.id)));
    expect(await branchesOf(db, Topic)).toEqual({ a: 'ae', c: 'cd', d: 'd', e: 'e' });
  });

  test('is as before once a savepoint is rolled back', async () => {
    await plant(Category);
    await edit(async ({ c, d, e }, session) => {
      const undone = () => {
        c.parent = session.persist(Category, { name: 'x', parent: e });
        return session.flush().then(fail);
      };
      await errorOf(db.run({ propagation: 'nested' }, undone));
      session.persist(Category, { name: 'f', parent: d });
    });
    expect(await branchesOf(db, Category)).toEqual({
      a: 'abcdef',
      b: 'bcdf',
      c: 'cdf',
      d: 'df',
      e: 'e',
      f: 'f',
    });
  });

  test('holds nodes of several classes', async () => {
    await plant(Page);
    await edit(({ c, e }, session) => (c.parent = session.persist(Chapter, { name: 'x', parent: e })), Page);
    expect(await branchesOf(db, Page)).toEqual({ a: 'abcdex', b: 'b', c: 'cd', d: 'd', e: 'cdex', x: 'cdx' });
    await edit(({ x, b }) => (x.parent = b), Page);
    expect(await branchesOf(db, Page)).toEqual({ a: 'abcdex', b: 'bcdx', c: 'cd', d: 'd', e: 'e', x: 'cdx' });
  });

  test('is not changed by filling a managed node with findDescendantsTree or findAncestorsTree', async () => {
    await plant(Category);
    const writes = await db.writes(async (session) => {
      const b = await named(session, Category, 'b');
      await db.dataSource.getTreeRepository(Category).findDescendantsTree(b);
      await db.dataSource.getTreeRepository(Category).findAncestorsTree(b);
    });
    expect(writes).toEqual([]);
  });

  test('refuses a node as its own ancestor', async () => {
    await plant(Category);
    const error = await errorOf(edit(({ b, d }) => (b.parent = d)));
    expect(error).toBeInstanceOf(FlushError);
    expect(error.message).toMatch(/_category #\d+ would be its own ancestor/);
    expect(await branchesOf(db, Category)).toEqual(PLANTED);
  });

  testIf(kind === 'nested-set')('refuses a second root, as save() does', async () => {
    await plant(Category);
    await expect(edit(({ b }) => (b.parent = null))).rejects.toThrow(/would be a second root/);
    await expect(edit((_, session) => session.persist(Category, { name: 'r' }))).rejects.toThrow(
      /second root/,
    );
    expect(await branchesOf(db, Category)).toEqual(PLANTED);
  });

  testIf(kind === 'closure-table')('is flushed before a query on the closure table alone', () =>
    db.run(async (session) => {
      session.persist(Category, { name: 'b', parent: session.persist(Category, { name: 'a' }) });
      const closure = db.dataSource.createQueryBuilder().from('closure_category_closure', 'pair');
      expect(await closure.getRawMany()).toHaveLength(3);
    }),
  );

  test('takes and moves more nodes than one statement holds', async () => {
    const { b } = await plant(Category);
    await edit(({ d }, session) =>
      range(600).map(() => session.persist(Category, { name: 'leaf', parent: d })),
    );
    await db.run(async (session) => {
      (await named(session, Category, 'c')).parent = await named(session, Category, 'e');
    });
    const repository = db.dataSource.getTreeRepository<any>(Category);
    const e = await repository.findOneBy({ name: 'e' });
    expect([await repository.countDescendants(b), await repository.countDescendants(e)]).toEqual([1, 603]);
  });

  testIf(!isSqlite)('stays right when one transaction adds to a branch that another is moving', async () => {
    const { b, d, e } = await plant(Category);
    const [loaded, moved] = [gate(), gate()];
    // Under snapshot isolation the server refuses the one that comes second.
    const adding = db.run({ retry: 1 }, async (session) => {
      const parent = await session.get(Category, d.id);
      loaded.open();
      await moved;
      session.persist(Category, { name: 'f', parent });
    });
    const moving = db.run(async (session) => {
      await loaded;
      (await session.get<any>(Category, b.id)).parent = { id: e.id };
      await session.flush().finally(moved.open);
    });
    await Promise.all([adding, moving]);
    expect(await branchesOf(db, Category)).toEqual({
      a: 'abcdef',
      b: 'bcdf',
      c: 'cdf',
      d: 'df',
      e: 'bcdef',
      f: 'f',
    });
  });
});

test('a tree with no parent link is refused by name', async () => {
  const error = await errorOf(db.run((session) => session.find(Stump)));
  expect(error).toBeInstanceOf(UnsupportedMappingError);
  expect(error.message).toMatch(/Stump: it is a materialized-path tree with no @TreeParent/);
});
