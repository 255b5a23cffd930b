import { inspect, isDeepStrictEqual } from 'node:util';
import type { TransactionManager } from '../../src/framework';
import { isCountedDifferently, mayDifferFromFreshLoad, mayGoUnheard } from './differences';
import { type Entity, owningSides, type Side } from './generate/mapping';
import { entityOf, type Label } from './generate/steps';
import type { Outcome } from './run/plain-run';
import { changesBetween, linkedTo, type Rows } from './run/rows';
import type { SessionTwin } from './run/session-twin';
import type { Store } from './run/twin-databases';

const show = (value) => inspect(value, { sorted: true, breakLength: Infinity });

function complain(heading: string, faults: string[]) {
  if (faults.length > 0) throw new Error([heading, ...faults].join('\n  '));
}

export function checkRows(stored: Rows, expected: Rows) {
  const faults = changesBetween(expected, stored)
    .filter(({ column }) => !isCountedDifferently(column))
    .map(({ label, column, from, to }) => {
      if (!(label in stored)) return `${label} is missing`;
      if (!(label in expected)) return `${label} should not be there`;
      return `${label}.${column} is ${show(to)}, and should be ${show(from)}`;
    });
  complain("The session's rows differ from plain TypeORM's:", [...new Set(faults)]);
}

/** Members that have been removed or soft-removed may linger in a relation that was loaded before. */
export function checkMembers(rows: Rows, label: Label, side: Side, members: Label[]) {
  const [actual, expected] = [members, linkedTo(rows, label, side)].map((labels) =>
    show(labels.filter((member) => rows[member]?.deletedAt !== true && (!member || member in rows)).sort()),
  );
  if (actual !== expected)
    throw new Error(`${label}.${side.name} was loaded as ${actual}, and should be ${expected}.`);
}

/** Each written row was announced once, before and after, and its version has gone up by one. No other was. */
export function checkWrites({ mapping, heard }: Store, before: Rows, after: Rows, steps: Outcome[]) {
  const events = heard.splice(0);
  const faults = [];
  for (const label of Object.keys({ ...before, ...after })) {
    const entity = entityOf(mapping, label);
    const accounts = accountsOf(entity, label, before, after);
    for (const by of entity.traits.filter((trait) => trait === 'listeners' || trait === 'subscriber')) {
      const told = events.filter((one) => one.by === by && one.label === label).map(({ event }) => event);
      const fits = (writes) =>
        isDeepStrictEqual(writes.flatMap((one) => [`Before${one}`, `After${one}`]).sort(), told.toSorted());
      const isExcused =
        told.length === 0 && !entity.traits.includes('subscriber') && mayGoUnheard(label, steps);
      if (!accounts.some(fits) && !isExcused)
        faults.push(`the ${by} of ${label} heard [${told}] for [${accounts[0]}]`);
    }
    const [from, to] = [before[label]?.version ?? 0, after[label]?.version];
    if (to !== undefined && !accounts.some((writes) => to === from + Math.min(writes.length, 1)))
      faults.push(`the version of ${label} went from ${from} to ${to} for [${accounts[0]}]`);
  }
  complain('Listeners and versions do not match what was written:', faults);
}

/** The writes that can have made this change. The database's own ON DELETE is none, and may follow another write. */
function accountsOf(entity: Entity, label: Label, before: Rows, after: Rows): string[][] {
  const [old, now] = [before[label], after[label]];
  if (!old) return [['Insert']];
  const sides = owningSides(entity);
  const lostTo = (onDelete) =>
    sides.filter(
      ({ name, isMany, relation }) =>
        !isMany && relation.onDelete === onDelete && old[name] && !after[old[name]],
    );
  if (!now)
    return lostTo('CASCADE').length > 0
      ? [['Remove'], [], ['Update'], ['SoftRemove'], ['SoftRemove', 'Update']]
      : [['Remove']];

  const apart = ['version', 'deletedAt', ...sides.filter(({ isMany }) => isMany).map(({ name }) => name)];
  const changes = changesBetween({ old }, { old: now }).filter(({ column }) => !apart.includes(column));
  const soft = old.deletedAt === now.deletedAt ? [] : [now.deletedAt ? 'SoftRemove' : 'Recover'];
  if (changes.length === 0) return [soft];
  const isNulled = ({ column, to }) => to === null && lostTo('SET NULL').some(({ name }) => name === column);
  return changes.every(isNulled) ? [[...soft, 'Update'], soft] : [[...soft, 'Update']];
}

/** After a flush, an object's columns and relation ids are those of a fresh load. */
export function checkObjects(twin: SessionTwin) {
  const faults = [];
  for (const [label, object] of twin.held) {
    const copy = twin.copies.get(label);
    if (!copy) continue;
    const compare = (path: string, spell: (value) => string) => {
      const [actual, fresh] = [object, copy].map((one) =>
        spell(path.split('.').reduce((part, name) => part?.[name], one)),
      );
      if (actual !== fresh && !mayDifferFromFreshLoad(twin, label, path))
        faults.push(`${label}.${path} is ${actual}, and a fresh load has ${fresh}`);
    };
    const { columns, relationIds } = twin.store.dataSource.getMetadata(copy.constructor);
    for (const { isVirtual, isSelect, propertyPath } of columns)
      if (!isVirtual && isSelect) compare(propertyPath, show);
    for (const { propertyName } of relationIds) compare(propertyName, showIds);
    if (object.constructor !== copy.constructor) faults.push(`${label} is no ${copy.constructor.name}`);
  }
  complain('Objects differ from their rows after a flush:', faults);
}

/** TypeORM nests the parts of some ids, and spells "no target" as null, undefined or an object of nulls. */
function showIds(value): string {
  if (Array.isArray(value)) return `[${value.map(showIds).sort().join('; ')}]`;
  if (value === null || value === undefined) return '';
  if (typeof value !== 'object' || value instanceof Date) return show(value);
  return Object.keys(value)
    .sort()
    .map((name) => showIds(value[name]))
    .filter(Boolean)
    .join();
}

export async function checkLoadWritesNothing(store: Store, transactions: TransactionManager, rows: Rows) {
  const writes = [];
  const unsubscribe = transactions.subscribe((event) => {
    if (event.type === 'statement' && /^(INSERT|UPDATE|DELETE)/.test(event.sql)) writes.push(event.sql);
  });
  const loaded = new Set<object>();
  await transactions
    .run(async (session) => {
      for (const { name, sides } of store.mapping)
        for (const options of [
          ...sides.map((side) => ({ relations: { [side.name]: true } })),
          { withDeleted: true },
        ])
          for (const object of await session.find(name, options)) loaded.add(object);
    })
    .finally(unsubscribe);
  complain('Loading and committing wrote:', [...writes, ...store.heard.map(show)]);
  if (loaded.size !== Object.keys(rows).length)
    throw new Error(`The session made ${loaded.size} objects of ${Object.keys(rows).length} rows.`);
}
