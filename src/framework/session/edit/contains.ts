import type { Mapping } from '../../database/mapping/mapping';
import { findChanges } from '../../flush/find/find-changes';
import { amend } from '../../objects/checkpoint';
import { type Entry, lists } from '../../objects/entry';
import type { IdentityMap } from '../../objects/identity-map';
import { looksNew } from '../../objects/newness';
import { outlookOf } from '../../objects/outlook';
import type { SessionContext } from '../context';

/** The cascades that the last search found, so that asking about each of many added members searches once. */
const lastFound = new WeakMap<IdentityMap, Map<object, Entry>>();

/** Whether the object will be managed after a flush. Only an orphan or an unmanaged object needs a look at the others. */
export function contains({ objects, database }: SessionContext, entity: object): boolean {
  const { mapping, dataSource } = database;
  const entry = objects.entryOf(entity);
  if (entry) return stays(objects, mapping, entry);

  const metadata = dataSource.entityMetadatasMap.get((entity as object | undefined)?.constructor ?? Object);
  if (metadata && !objects.deleted.has(entity) && !looksNew(mapping.modelOf(metadata), entity)) return false;
  const cascade = lastFound.get(objects)?.get(entity)?.cascade;
  const isStillHeld =
    cascade?.action === 'persist' &&
    objects.entryOf(cascade.from.entity) === cascade.from &&
    lists(cascade.relation.property.read(cascade.from.entity), entity) &&
    !objects.resolve(cascade.relation.target, entity);
  if (isStillHeld && outlookOf(objects, cascade.from) === undefined) return true;

  const inserts = findChanges(objects, mapping).rows.filter(({ operation }) => operation === 'insert');
  const found = new Map(inserts.map((row) => [row.entry.entity, row.entry]));
  lastFound.set(objects, found);
  return found.has(entity);
}

/** The object's entry. A new object that a cascade has come to reach is managed from now on, and not only from the flush. */
export function takeIn(context: SessionContext, entity: object): Entry | undefined {
  const { objects, database, readOnly } = context;
  const known = objects.entryOf(entity);
  if (known || readOnly || !contains(context, entity)) return known;
  const { cascaded, doubtful } = findChanges(objects, database.mapping);
  const entry = cascaded.find((candidate) => candidate.entity === entity);
  if (!entry || doubtful.includes(entry)) return undefined;
  amend(context, () => {
    objects.add(entry);
  });
  return entry;
}

function stays(objects: IdentityMap, mapping: Mapping, entry: Entry): boolean {
  const outlook = outlookOf(objects, entry);
  if (outlook !== 'orphaned') return outlook === undefined;
  const { rows, silent } = findChanges(objects, mapping);
  return ![...rows, ...silent].some((row) => row.entry === entry && row.isRemoved);
}
