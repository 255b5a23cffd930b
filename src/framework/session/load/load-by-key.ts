import type { Model } from '../../database/mapping/model';
import { SimpleQuery } from '../../database/sql/simple-query';
import { EntityStateError } from '../../errors';
import { isBesideSavepoint } from '../../objects/checkpoint';
import { type Entry, idOfEntry, keyIn, referenceTo, valueIn } from '../../objects/entry';
import { showRow, showValue } from '../../trace/plain-value';
import type { SessionContext } from '../context';
import { holdConnection } from '../use-connection';
import { fetchByKeys, infoOf, type KeyOptions } from './load-many';
import { loadRows } from './queries';
import { isLoaded, treeOf } from './relation-tree';

export async function get(
  context: SessionContext,
  model: Model,
  id: unknown,
  options: KeyOptions = {},
): Promise<object | null> {
  const key = keyIn(id, model.primary);
  if (key === undefined) {
    const parts = model.primary.map(({ name }) => name).join(', ');
    throw new EntityStateError(
      `Cannot get ${model.name} by ${id === undefined ? 'undefined' : showValue(id)} in ${context.method}: its key is { ${parts} }. Pass all of it.`,
    );
  }
  // Objects that another branch's savepoint may yet put back are not handed out.
  if (isBesideSavepoint(context)) await holdConnection(context, () => Promise.resolve());
  const { objects } = context;
  const known = objects.find(model, key);
  if (
    known &&
    (known.isNew || known.isRemoved || (!options.lock && isLoaded(objects, known, options.relations)))
  ) {
    return isVisible(known, model, options) ? known.entity : null;
  }
  const [found] = await fetchOne(context, model, id, options);
  const entry = objects.entryOf(found);
  return entry && isVisible(entry, model, options) ? entry.entity : null;
}

export async function refresh(context: SessionContext, entry: Entry): Promise<void> {
  const { model, entity, snapshot } = entry;
  const loaded = model.relations.filter(({ property }) => property.read(entity) !== undefined);
  const options = { refresh: true, relations: loaded.length > 0 ? treeOf(loaded) : undefined };
  const withDeleted = Boolean(model.deleteDate && snapshot[model.deleteDate.slot]);
  const id = referenceTo(model, ({ slot }) => snapshot[slot]);
  const fetch = (deleted: boolean) => fetchOne(context, model, id, { ...options, withDeleted: deleted });
  // Asking for soft-removed rows also brings soft-removed members, so it is the second choice.
  if (
    !entry.isNew &&
    ((await fetch(withDeleted)).length > 0 || (model.deleteDate && (await fetch(true)).length > 0))
  )
    return;
  throw new EntityStateError(
    `Cannot refresh ${showRow(model.name, idOfEntry(entry))} in ${context.method}: ` +
      (entry.isNew ? 'it has no row yet. Flush first.' : 'its row has been deleted. Detach the object.'),
  );
}

function fetchOne(
  context: SessionContext,
  model: Model,
  id: unknown,
  options: KeyOptions,
): Promise<object[]> {
  const { relations, lock, withDeleted } = options;
  const info = infoOf(context, model, [id], options, true);
  const simple = relations || lock || withDeleted ? null : SimpleQuery.of(model, context.database.dialect);
  if (!simple) return fetchByKeys(context, model, [id], options, info);
  const values = model.primary.map((column) => column.parameter(valueIn(id, column)));
  return loadRows(context, model, simple.statement('all', { columns: model.primary, values }), info, options);
}

function isVisible(entry: Entry, asked: Model, { withDeleted }: KeyOptions): boolean {
  const { model, entity } = entry;
  const isOfThatClass = model === asked || asked.metadata.childEntityMetadatas.includes(model.metadata);
  const isSoftRemoved = !withDeleted && Boolean(model.deleteDate?.property?.read(entity));
  return isOfThatClass && !entry.isRemoved && !isSoftRemoved;
}
