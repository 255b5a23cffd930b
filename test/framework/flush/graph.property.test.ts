import fc from 'fast-check';
import { emptyTables } from '../../support/database';
import { fail, Failure } from '../../support/helpers';
import { useSession } from '../session/entities';
import { Club, Member, type Model, readModel } from './graph-model';

const db = useSession([Club, Member]);

let model: Model;
let counter: number;
/** The objects that were persisted, by label. Those of earlier transactions serve only to tell their ids. */
let persisted: Map<string, any>;

const session = () => db.transactions.session;
const pick = (rows, index) => Object.keys(rows)[index % Object.keys(rows).length];
const rowOf = (label) => model.members[label] ?? model.clubs[label];

async function objectOf(label) {
  const object = persisted.get(label);
  if (session().contains(object)) return object;
  return object instanceof Club ? session().get(Club, label) : session().get(Member, object.id);
}

function persist(entity, label, values) {
  persisted.set(label, session().persist(entity, { label, ...values }));
}

async function set(label, field, value) {
  const target = typeof value === 'string' ? await objectOf(value) : value;
  // Every other link to a stored member is given as { id }.
  (await objectOf(label))[field] = target?.id % 2 ? { id: target.id } : target;
  rowOf(label)[field] = value;
}

/** Gives a member a unique value, and whoever had it that member's old one. */
async function take(label, field, value) {
  const [holder] = Object.entries(model.members).find(([, row]) => row[field] === value) ?? [];
  if (holder) await set(holder, field, rowOf(label)[field]);
  await set(label, field, value);
}

async function toggleVisit(label, club) {
  const [visited, member] = [await objectOf(club), await objectOf(label)];
  const visits = await session().withoutAutoFlush(() => session().load(member, 'visits'));
  const row = rowOf(label);
  const isDropped = row.visits.includes(club);
  member.visits = isDropped ? visits.filter((other) => other !== visited) : [...visits, visited];
  row.visits = isDropped ? row.visits.filter((other) => other !== club) : [...row.visits, club].sort();
}

async function addMember(club) {
  const [label, serial] = [`m${++counter}`, model.freed.pop() ?? counter];
  persist(Member, label, { serial, club: await objectOf(club) });
  model.members[label] = { serial, locker: null, club, mentor: null, partner: null, visits: [] };
}

function addClub() {
  const label = `c${++counter}`;
  persist(Club, label, {});
  model.clubs[label] = { head: null };
}

async function remove(label, heir = null) {
  for (const [other, row] of [...Object.entries(model.members), ...Object.entries(model.clubs)] as [
    string,
    any,
  ][]) {
    for (const field of Object.keys(row))
      if (row[field] === label && other !== label) await set(other, field, heir);
    if (row.visits?.includes(label)) await toggleVisit(other, label);
  }
  session().remove(await objectOf(label));
  if (label in model.members) model.freed.push(rowOf(label).serial);
  delete model.members[label];
  delete model.clubs[label];
}

async function flushAndCompare() {
  await session().flush();
  expect(session().pendingChanges()).toEqual([]);
  expect(await readModel(db.dataSource.manager)).toEqual({ clubs: model.clubs, members: model.members });
}

/** Each gets two members and two clubs, which may be the same. */
const OPERATIONS = {
  addClub,
  addMember: ({ club }) => addMember(club),
  mentor: ({ member, other }) => set(member, 'mentor', other),
  noMentor: ({ member }) => set(member, 'mentor', null),
  head: ({ member, club }) => set(club, 'head', member),
  move: ({ member, club }) => set(member, 'club', club),
  partner: ({ member, other }) => take(member, 'partner', other),
  locker: ({ member, b }) => take(member, 'locker', b % 3),
  serial: ({ member }) => set(member, 'serial', model.freed.pop() ?? ++counter),
  visit: ({ member, club }) => toggleVisit(member, club),
  removeMember: ({ member }) => remove(member),
  removeClub: ({ club, otherClub }) => club !== otherClub && remove(club, otherClub),
  query: async () =>
    session().flushMode === 'auto' &&
    expect(await session().count(Member)).toBe(Object.keys(model.members).length),
  flush: flushAndCompare,
};

async function apply(steps) {
  for (const { operation, a, b, inner, fails } of steps) {
    if (inner) {
      await inSavepoint(inner, fails);
      continue;
    }
    if (Object.keys(model.clubs).length === 0) addClub();
    if (Object.keys(model.members).length === 0) await addMember(pick(model.clubs, 0));
    const { members, clubs } = model;
    await OPERATIONS[operation]({
      member: pick(members, a),
      other: pick(members, b),
      club: pick(clubs, b),
      otherClub: pick(clubs, a),
      b,
    });
  }
}

async function inSavepoint(steps, fails) {
  const saved = JSON.stringify(model);
  try {
    await db.run({ propagation: 'nested' }, () => apply(steps).then(() => fails && fail()));
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    model = JSON.parse(saved);
  }
}

const names = [...Object.keys(OPERATIONS), 'addMember', 'addMember', 'mentor', 'partner', 'head'];
const step = fc.record({ operation: fc.constantFrom(...names), a: fc.nat(11), b: fc.nat(11) });
const withSavepoints = (inner, maxLength) =>
  fc.array(
    fc.oneof(
      { weight: 10, arbitrary: step },
      { weight: 1, arbitrary: fc.record({ inner, fails: fc.boolean() }) },
    ),
    { maxLength, size: 'max' },
  );
const transaction = fc.record({
  flushMode: fc.constantFrom('auto', 'commit'),
  steps: withSavepoints(withSavepoints(fc.array(step), 8), 30),
});

test(
  'after random edits, flushes and savepoint rollbacks, the database equals a plain model and nothing is pending',
  () =>
    fc.assert(
      fc.asyncProperty(fc.array(transaction, { minLength: 3, maxLength: 3 }), async (transactions) => {
        await emptyTables(db.dataSource);
        [model, counter, persisted] = [{ clubs: {}, members: {}, freed: [] }, 0, new Map()];
        for (const { flushMode, steps } of transactions)
          await db.run({ flushMode }, () => apply(steps).then(flushAndCompare));
        expect(await readModel(db.dataSource.manager)).toEqual({
          clubs: model.clubs,
          members: model.members,
        });
      }),
      { seed: Number(process.env.FLUSHPOINT_SEED ?? 1), numRuns: Number(process.env.FLUSHPOINT_RUNS ?? 40) },
    ),
  600_000,
);
