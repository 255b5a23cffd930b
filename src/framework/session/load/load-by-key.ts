import type { Model } from '../../database/mapping/model';
import type { Snapshot } from '../../database/mapping/property';
import { SimpleQuery } from '../../database/sql/simple-query';
import { wholeRowOf } from '../../database/typeorm/select/selection';
import { EntityStateError } from '../../errors';
import { isBesideSavepoint } from '../../objects/checkpoint';
import { type Entry, idOfEntry, isSoftRemoved, keyIn } from '../../objects/entry';
import { showRow, showValue } from '../../trace/plain-value';
import type { SessionContext } from '../context';
import { holdConnection } from '../use-connection';
import { fetchByKeys, infoOf, type KeyOptions, keyValuesIn, loadForAll } from './load-many';
import { lookUp } from './look-up';
import { isLoaded, treeOf } from './relation-tree';
import { loadRows } from './rows/manage';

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
  const found = await fetchOne(context, model, id, options);
  const entry = objects.entryOf(found);
  return entry && isVisible(entry, model, options) ? entry.entity : null;
}

export async function refresh(context: SessionContext, entry: Entry): Promise<void> {
  const { model, entity } = entry;
  const loaded = model.relations.filter(({ property }) => property.read(entity) !== undefined);
  // In one statement, the rows of two collections would multiply.
  const later = loaded.filter(({ isMany, metadata }) => isMany && !metadata.isEager).slice(1);
  const first = loaded.filter((relation) => !later.includes(relation));
  const options = { callSite: context.tracer.callSite() };
  const key = entry.snapshot.slice();
  // Asking for soft-removed rows also brings soft-removed members, so it is the second choice.
  const choices = isSoftRemoved(entry) ? [true] : model.deleteDate ? [false, true] : [false];
  for (const withDeleted of entry.isNew ? [] : choices) {
    const relations = first.length > 0 ? treeOf(first) : undefined;
    const found = await fetch(context, model, [key], { ...options, refresh: true, relations, withDeleted });
    if (found.length === 0) continue;
    for (const relation of later) await loadForAll(context, model, [entry], relation, options);
    return;
  }
  throw new EntityStateError(
    `Cannot refresh ${showRow(model.name, idOfEntry(entry))} in ${context.method}: ` +
      (entry.isNew ? 'it has no row yet. Flush first.' : 'its row has been deleted. Detach the object.'),
  );
}

function fetchOne(
  context: SessionContext,
  model: Model,
  id: unknown,
  { relations, lock, withDeleted }: KeyOptions,
): Promise<object | undefined> {
  const options = { relations, lock, withDeleted, callSite: context.tracer.callSite() };
  const key = keyValuesIn(id, model.primary);
  if (lock) return fetch(context, model, [key], options).then(([found]) => found);
  const variant = relations || withDeleted ? JSON.stringify([relations, withDeleted]) : '';
  const kind = `get ${model.table} ${model.name} ${variant}`;
  return lookUp(
    context,
    { kind, columns: model.primary, fetch: (inner, keys) => fetch(inner, model, keys, options) },
    key,
  );
}

function fetch(
  context: SessionContext,
  model: Model,
  keys: readonly Snapshot[],
  options: KeyOptions,
): Promise<object[]> {
  const { relations, lock, withDeleted } = options;
  const [key] = keys;
  const simple = relations || lock || withDeleted ? null : SimpleQuery.of(model, context.database.dialect);
  if (!simple || !key || keys.length > 1) return fetchByKeys(context, model, keys, options);
  const values = model.primary.map((column) => column.parameter(key[column.slot]));
  const statement = simple.statement('all', { columns: model.primary, values });
  return loadRows(context, wholeRowOf(model), statement, infoOf(context, model, keys, options), options);
}

function isVisible(entry: Entry, asked: Model, { withDeleted }: KeyOptions): boolean {
  const { model, entity } = entry;
  const isOfThatClass = model === asked || asked.metadata.childEntityMetadatas.includes(model.metadata);
  const isHidden = !withDeleted && Boolean(model.deleteDate?.property?.read(entity));
  return isOfThatClass && !entry.isRemoved && !isHidden;
}
