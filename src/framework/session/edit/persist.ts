import type { Mapping } from '../../database/mapping/mapping';
import type { Model, Relation } from '../../database/mapping/model';
import { amend } from '../../objects/checkpoint';
import { type Cascade, Entry, isEntityLike, keyIn, lists, membersOf } from '../../objects/entry';
import type { IdentityMap } from '../../objects/identity-map';
import { newnessOf } from '../../objects/newness';
import type { SessionContext } from '../context';
import { instantiate } from './instantiate';

/** Manages an object, and the new ones that its cascades reach now. The flush finds those that are linked later. */
export function persist(context: SessionContext, model: Model, values: object): object {
  const { objects, database } = context;
  const entity = instantiate(database.mapping, model, values);
  amend(context, () => {
    const known = entity === values ? objects.entryOf(entity) : undefined;
    if (known) keep(objects, known);
    cascadeFrom(objects, database.mapping, known ?? manageNew(objects, model, entity));
  });
  return entity;
}

export function manageNew(objects: IdentityMap, model: Model, entity: object): Entry {
  const entry = new Entry(model, entity);
  objects.add(entry);
  return entry;
}

/** Takes back a removal, with all that it has marked. */
export function keep(objects: IdentityMap, entry: Entry): void {
  if (entry.isRemoved) for (const other of removedWith(objects, new Set([entry]))) objects.markKept(other);
  objects.markKept(entry);
}

export function removedWith(objects: IdentityMap, entries: ReadonlySet<Entry>): Entry[] {
  return [...objects.tables.values()].flatMap(({ removed }) =>
    [...removed].filter(({ cascade }) => cascade?.action === 'remove' && entries.has(cascade.from)),
  );
}

/** Of the managed objects it passes only through members, so that a chain of links is not walked for each new end. */
function cascadeFrom(objects: IdentityMap, mapping: Mapping, first: Entry): void {
  if (first.model.relations.length === 0) return;
  const reached = new Set([first]);
  for (const owner of reached) {
    for (const relation of owner.model.relations) {
      if (!relation.metadata.isCascadeInsert) continue;
      const cascade = { action: 'persist', from: owner, relation } as const;
      for (const value of membersOf(relation.property.read(owner.entity))) {
        if (!isEntityLike(value)) continue;
        const known = objects.entryOf(value);
        const next = known ? passable(known, relation) : meet(objects, mapping, cascade, value);
        if (next) reached.add(next);
      }
    }
  }
}

function passable(entry: Entry, { kind }: Relation): Entry | undefined {
  return kind === 'inverse' && !entry.isRemoved ? entry : undefined;
}

function meet(
  objects: IdentityMap,
  mapping: Mapping,
  cascade: Cascade & { action: 'persist' },
  value: object,
): Entry | undefined {
  const { from, relation } = cascade;
  // A member that was loaded, and has been detached or deleted since, is not brought back.
  const newness = lists(from.snapshot[relation.slot], value) ? 'stored' : newnessOf(objects, relation, value);
  if (newness === 'stored') return undefined;
  const entry = new Entry(mapping.ofObject(value, relation.target), value);
  entry.cascade = cascade;
  if (newness === 'new') objects.add(entry);
  else objects.tableOf(entry.model).doubtful.set(keyIn(value, entry.model.primary), entry);
  return newness === 'new' ? entry : undefined;
}
