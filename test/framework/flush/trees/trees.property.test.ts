import fc from 'fast-check';
import { PrimaryColumn } from 'typeorm';
import { emptyTables, useDatabase } from '../../../support/database';
import { errorOf, fail } from '../../../support/helpers';
import { KINDS, treeEntity } from './trees';

const ALL = [...KINDS, 'adjacency-list'];
const ENTITIES = Object.fromEntries(
  ALL.map((kind) => [
    kind,
    treeEntity(kind.replace('-', '_'), kind, { key: PrimaryColumn('integer'), onDelete: 'CASCADE' }),
  ]),
);
const db = useDatabase(Object.values(ENTITIES));
const twin = useDatabase(Object.values(ENTITIES));

/** Keys of one length, because TypeORM rewrites the `1.` in `11.` too when it moves a root. */
const ROOT = 100;

const steps = fc.array(
  fc.record({
    action: fc.constantFrom('add', 'add', 'add', 'move', 'move', 'remove', 'rename'),
    node: fc.nat(50),
    parent: fc.nat(50),
    byCollection: fc.boolean(),
    then: fc.constantFrom('go on', 'go on', 'go on', 'flush', 'clear', 'undone move'),
  }),
  { minLength: 8, maxLength: 16 },
);

/** Makes a program of the steps that are possible, and tells each node's parent at its end. */
function plan(kind, drawn, { avoidsAncestors = false } = {}) {
  const parents = new Map<number, number | null>([[ROOT, null]]);
  const lineOf = (id) => (id === null ? [] : [id, ...lineOf(parents.get(id))]);
  const program = drawn.flatMap((step, index) => {
    const ids = [...parents.keys()];
    const id = step.action === 'add' ? ROOT + 1 + index : ids[step.node % ids.length];
    const parent = kind !== 'nested-set' && step.parent > 45 ? null : ids[step.parent % ids.length];
    const branch = ids.filter((other) => lineOf(other).includes(id));
    if (step.action === 'remove') {
      if (id === ROOT) return [];
      for (const gone of branch) parents.delete(gone);
    } else if (step.action !== 'rename') {
      if (branch.includes(parent) || (avoidsAncestors && branch.length > 0 && lineOf(id).includes(parent)))
        return [];
      if (step.action === 'move' && id === ROOT) return [];
      parents.set(id, parent);
    }
    return { ...step, id, parent, branch };
  });
  return { program, parents, lineOf };
}

async function throughSession(entity, program) {
  await db.run(async (session) => {
    const get = (id) => (id === null ? null : session.get<any>(entity, id));
    session.persist(entity, { id: ROOT, name: 'root' });
    for (const { action, id, parent, branch, byCollection, then } of program) {
      // In one flush, a collection that has gained a node would overrule its `parent = null`.
      if (action === 'move' && parent === null) await session.flush();
      const node = action === 'add' ? session.persist<any>(entity, { id, name: 'new' }) : await get(id);
      if (action === 'rename') node.name += '!';
      else if (action === 'remove')
        for (const gone of await Promise.all(branch.map(get))) session.remove(gone);
      else if (action === 'add' && byCollection && parent) ((await get(parent)).children ??= []).push(node);
      else node.parent = await get(parent);

      if (then !== 'go on') await session.flush();
      if (then === 'clear') session.clear();
      if (then === 'undone move' && action === 'add') {
        const root = await get(ROOT);
        await errorOf(
          db.run({ propagation: 'nested' }, () => ((node.parent = root), session.flush().then(fail))),
        );
      }
    }
  });
}

async function throughTypeorm(entity, program) {
  await twin.dataSource.transaction(async (manager) => {
    const get = (id) => (id === null ? null : manager.findOneByOrFail<any>(entity, { id }));
    await manager.save(manager.create(entity, { id: ROOT, name: 'root' }));
    for (const { action, id, parent } of program) {
      const node = action === 'add' ? manager.create(entity, { id, name: 'new' }) : await get(id);
      if (action === 'rename') await manager.update(entity, id, { name: `${node.name}!` });
      else if (action === 'remove') await manager.remove(node);
      else await manager.save(Object.assign(node, { parent: await get(parent) }));
    }
  });
}

async function tablesOf({ dataSource }, entity) {
  const { tableName, closureJunctionTable } = dataSource.getMetadata(entity);
  const closure = closureJunctionTable && `SELECT * FROM ${closureJunctionTable.tableName} ORDER BY 1, 2`;
  return [
    await dataSource.query(`SELECT * FROM ${tableName} ORDER BY id`),
    closure && (await dataSource.query(closure)),
  ];
}

function forPrograms(check) {
  const emptied = () => Promise.all([emptyTables(db.dataSource), emptyTables(twin.dataSource)]);
  const numRuns = Number(process.env.TREE_RUNS ?? 12);
  return fc.assert(
    fc.asyncProperty(steps, (drawn) => emptied().then(() => check(drawn))),
    { seed: 115, numRuns },
  );
}

test.each(ALL)('the tables of a %s are those that save() and remove() leave', (kind) =>
  forPrograms(async (drawn) => {
    // TypeORM's numbers depend on each step, and go wrong when a node moves up to one of its ancestors.
    const isNumbered = kind === 'nested-set';
    const { program } = plan(kind, drawn, { avoidsAncestors: isNumbered });
    if (isNumbered) for (const step of program) if (step.then === 'go on') step.then = 'flush';
    await throughSession(ENTITIES[kind], program);
    await throughTypeorm(ENTITIES[kind], program);
    expect(await tablesOf(db, ENTITIES[kind])).toEqual(await tablesOf(twin, ENTITIES[kind]));
  }),
);

test('a nested set has each number once, and each node within its ancestors, after any changes in one flush', () =>
  forPrograms(async (drawn) => {
    const { program, parents, lineOf } = plan('nested-set', drawn);
    await throughSession(ENTITIES['nested-set'], program);
    const [rows] = await tablesOf(db, ENTITIES['nested-set']);
    const numbers = rows.flatMap(({ nsleft, nsright }) => [nsleft, nsright]).sort((a, b) => a - b);
    expect(numbers).toEqual(Array.from({ length: parents.size * 2 }, (_, index) => index + 1));
    for (const { id, nsleft } of rows) {
      const around = rows.filter((row) => row.nsleft <= nsleft && nsleft <= row.nsright);
      expect(around.map((row) => row.id)).toEqual(lineOf(id).sort());
    }
  }));
