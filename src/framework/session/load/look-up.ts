import { type Column, type Key, keyOf } from '../../database/mapping/column';
import type { Snapshot } from '../../database/mapping/property';
import type { SessionContext } from '../context';
import { batchLoads } from './batch-loads';

export interface LookUp {
  /** The same for all that one statement can serve. */
  readonly kind: string;
  /** A unique key. */
  readonly columns: readonly Column[];
  fetch(context: SessionContext, keys: readonly Snapshot[]): Promise<object[]>;
}

/** The object with this key, in one statement with the others that are looked up at the same time. */
export function lookUp(context: SessionContext, how: LookUp, key: Snapshot): Promise<object | undefined> {
  // PostgreSQL refuses a whole statement for one such value.
  if (how.columns.some((column) => isMalformed(column, key[column.slot])))
    return how.fetch(context, [key]).then(([found]) => found);
  return batchLoads(context, how.kind, key, (inner, keys) =>
    keys.length === 1 ? how.fetch(inner, keys) : lookUpAll(inner, how, keys),
  );
}

async function lookUpAll(
  context: SessionContext,
  how: LookUp,
  keys: readonly Snapshot[],
): Promise<(object | undefined)[]> {
  const { columns } = how;
  const wanted = new Map(keys.map((key) => [keyOf(columns, key), key]));
  const found = new Map<Key | undefined, object | undefined>();
  for (const entity of await how.fetch(context, [...wanted.values()]))
    found.set(keyOf(columns, context.objects.entryOf(entity)?.snapshot ?? []), entity);
  // A row that nobody asked for answers to another spelling, and only the database knows to which.
  if ([...found.keys()].some((key) => !wanted.has(key))) {
    for (const [key, values] of wanted)
      if (!found.has(key)) found.set(key, (await how.fetch(context, [values]))[0]);
  }
  return keys.map((key) => found.get(keyOf(columns, key)));
}

function isMalformed(column: Column, value: unknown): boolean {
  const { type, generationStrategy, transformer } = column.metadata;
  if (transformer || column.isPlain(value)) return false;
  if (type === 'uuid' || generationStrategy === 'uuid')
    return !/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(String(value));
  return column.isPlain(0) && !/^-?\d+$/.test(String(value));
}
