import type { FindOneOptions, ObjectLiteral } from 'typeorm';
import type { Model } from '../database/mapping/model';
import { SimpleQuery } from '../database/sql/simple-query';
import { EntityStateError } from '../errors';
import { showRow, showValue } from '../trace/plain-value';
import { summariseFind } from '../trace/summaries';
import type { Call, Purpose } from './call';
import { type Entry, idOf, idOfEntry, keyIn, referenceTo, valueIn } from './entry';
import { builderOf, type LoadOptions, loadRows, withOptions } from './queries';
import { isLoaded, markLoaded, type RelationTree, treeOf } from './relation-tree';

export interface KeyOptions extends LoadOptions {
  readonly relations?: RelationTree;
  readonly lock?: Exclude<FindOneOptions['lock'], { mode: 'optimistic' }>;
  readonly withDeleted?: boolean;
}

/** How many keys one SELECT asks for. SQLite limits the depth of a condition to 1,000. */
const KEYS_PER_QUERY = 500;

export async function get(
  call: Call,
  model: Model,
  id: unknown,
  options: KeyOptions = {},
): Promise<object | null> {
  const key = keyIn(id, model.primary);
  if (key === undefined) {
    const parts = model.primary.map(({ name }) => name).join(', ');
    throw new EntityStateError(
      `Cannot get ${model.name} by ${id === undefined ? 'undefined' : showValue(id)} in ${call.name}: its key is { ${parts} }. Pass all of it.`,
    );
  }
  // Objects that another branch's savepoint may yet put back are not handed out.
  if (call.isBesideSavepoint) await call.inTurn(() => Promise.resolve());
  const { objects } = call;
  const known = objects.find(model, key);
  if (
    known &&
    (known.isNew || known.isRemoved || (!options.lock && isLoaded(objects, known, options.relations)))
  ) {
    return isVisible(known, model, options) ? known.entity : null;
  }
  const [found] = await fetchByKeys(call, model, [id], options, { isByKey: true });
  const entry = objects.entryOf(found);
  return entry && isVisible(entry, model, options) ? entry.entity : null;
}

export async function refresh(call: Call, entry: Entry): Promise<void> {
  const { model, entity, snapshot } = entry;
  const loaded = model.relations.filter(({ property }) => property.read(entity) !== undefined);
  const options = { refresh: true, relations: loaded.length > 0 ? treeOf(loaded) : undefined };
  const withDeleted = Boolean(model.deleteDate && snapshot[model.deleteDate.slot]);
  const id = referenceTo(model, ({ slot }) => snapshot[slot]);
  const fetch = (deleted: boolean) =>
    fetchByKeys(call, model, [id], { ...options, withDeleted: deleted }, { isByKey: true });
  // Asking for soft-removed rows also brings soft-removed members, so it is the second choice.
  if (
    !entry.isNew &&
    ((await fetch(withDeleted)).length > 0 || (model.deleteDate && (await fetch(true)).length > 0))
  )
    return;
  throw new EntityStateError(
    `Cannot refresh ${showRow(model.name, idOfEntry(entry))} in ${call.name}: ` +
      (entry.isNew ? 'it has no row yet. Flush first.' : 'its row has been deleted. Detach the object.'),
  );
}

/** Loads the rows with these keys, in as many queries as it takes. They are queries like any other, so they may flush. */
export async function fetchAll(
  call: Call,
  model: Model,
  ids: readonly unknown[],
  options: KeyOptions,
): Promise<void> {
  for (let start = 0; start < ids.length; start += KEYS_PER_QUERY) {
    await fetchByKeys(call, model, ids.slice(start, start + KEYS_PER_QUERY), options, {});
  }
}

async function fetchByKeys(
  call: Call,
  model: Model,
  ids: readonly unknown[],
  options: KeyOptions,
  { isByKey }: Pick<Purpose, 'isByKey'>,
): Promise<object[]> {
  const { relations, lock, withDeleted } = options;
  const [first] = ids;
  const subject = () =>
    ids.length === 1
      ? showRow(
          model.name,
          idOf(model, (column) => valueIn(first, column)),
        )
      : model.name;
  const purpose = {
    isByKey,
    callSite: call.callSite(),
    summary: () => summariseFind(lock ? 'LOCK' : 'SELECT', subject(), { relations }),
  };
  const simple =
    relations || lock || withDeleted || ids.length > 1 ? null : SimpleQuery.of(model, call.database.dialect);
  if (simple) {
    const values = model.primary.map((column) => column.parameter(valueIn(first, column)));
    return await loadRows(
      call,
      model,
      simple.statement('all', { columns: model.primary, values }),
      purpose,
      options,
    );
  }
  const where = ids.map((id) => referenceTo(model, (column) => valueIn(id, column)));
  const builder = builderOf(call, model, model.name, purpose, options);
  const found = await withOptions(call, builder, {
    where,
    relations: relations as ObjectLiteral,
    lock,
    withDeleted,
  }).getMany();
  for (const entity of found) markLoaded(call.objects, entity, relations);
  return found;
}

function isVisible(entry: Entry, asked: Model, { withDeleted }: KeyOptions): boolean {
  const { model, entity } = entry;
  const isOfThatClass = model === asked || asked.metadata.childEntityMetadatas.includes(model.metadata);
  const isSoftRemoved = !withDeleted && Boolean(model.deleteDate?.property?.read(entity));
  return isOfThatClass && !entry.isRemoved && !isSoftRemoved;
}
