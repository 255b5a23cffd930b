import type { Mapping } from '../../database/mapping/mapping';
import { findChanges } from '../../flush/find/find-changes';
import { amend } from '../../objects/checkpoint';
import { type Entry, lists, referenceTo, valueIn } from '../../objects/entry';
import type { IdentityMap } from '../../objects/identity-map';
import { looksNew } from '../../objects/newness';
import { pendingRemovalOf } from '../../objects/pending-removal';
import type { SessionContext } from '../context';
import { exists } from '../load/queries';
import { lendConnection } from '../use-connection';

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
  if (isStillHeld && pendingRemovalOf(objects, cascade.from) === undefined) return true;

  const inserts = findChanges(objects, mapping).rows.filter(({ operation }) => operation === 'insert');
  const found = new Map(inserts.map((row) => [row.entry.entity, row.entry]));
  lastFound.set(objects, found);
  return found.has(entity);
}

/** The object's entry. A new object that a cascade has come to reach is managed from now on, and not only from the flush. */
export function takeIn(context: SessionContext, entity: object): Entry | undefined {
  const { objects } = context;
  const known = objects.entryOf(entity);
  if (known || !contains(context, entity)) return known;
  for (const { entry, isDoubtful } of cascadedAmong(context, [entity]))
    if (!isDoubtful) manage(context, entry);
  return objects.entryOf(entity);
}

/** The same for many, asking the database about those that may be detached. It needs the connection held. */
export async function takeInAll(context: SessionContext, entities: readonly object[]): Promise<void> {
  for (const { entry, isDoubtful } of cascadedAmong(context, entities)) {
    const { model, entity } = entry;
    const hasRow = (inner: SessionContext) =>
      exists(inner, model, {
        where: referenceTo(model, (column) => valueIn(entity, column)),
        withDeleted: true,
      });
    if (!isDoubtful || !(await lendConnection(context, hasRow, { autoFlush: false }))) manage(context, entry);
  }
}

function cascadedAmong({ objects, database, readOnly }: SessionContext, entities: readonly object[]) {
  if (readOnly || entities.length === 0) return [];
  const changes = findChanges(objects, database.mapping);
  const [wanted, doubtful] = [new Set(entities), new Set(changes.doubtful)];
  return changes.rows
    .filter(({ operation, entry }) => operation === 'insert' && wanted.has(entry.entity))
    .map(({ entry }) => ({ entry, isDoubtful: doubtful.has(entry) }));
}

function manage(context: SessionContext, entry: Entry): void {
  amend(context, () => {
    if (!context.objects.entryOf(entry.entity)) context.objects.add(entry);
  });
}

function stays(objects: IdentityMap, mapping: Mapping, entry: Entry): boolean {
  const removal = pendingRemovalOf(objects, entry);
  if (removal !== 'orphaned') return removal === undefined;
  const { rows, snapshotOnly } = findChanges(objects, mapping);
  return ![...rows, ...snapshotOnly].some((row) => row.entry === entry && row.isRemoved);
}
