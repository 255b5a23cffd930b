import type { Dialect } from '../../database/dialects/dialect';
import { type Column, extendKey, type Key } from '../../database/mapping/column';
import type { ForeignKey, UniqueKey } from '../../database/mapping/model';
import type { Snapshot } from '../../database/mapping/property';
import { givesWay } from '../../database/mapping/reach';
import { AwaitedValue } from '../find/awaited-value';
import type { Write } from './write';

/** Why one write has to go before another. */
export interface Dependency {
  readonly first: Write;
  readonly second: Write;
  /**
   * - `creates`: `first` makes the row that `second` points to.
   * - `frees`: `first` stops pointing to the row that `second` deletes, or gives up the unique value that it takes.
   * - `precedes`: they are steps of one row.
   */
  readonly kind: 'creates' | 'frees' | 'precedes';
  /** The columns concerned: those of `second` for `creates`, those of `first` for `frees`. */
  readonly columns: readonly Column[];
  readonly relation?: string;
  /** If not, the database may accept the other order too, and on a cycle it is left to decide. */
  readonly isFirm: boolean;
}

/** Matches writes by the values of their keys, so it makes no difference how a link was assigned. */
export function dependenciesOf(writes: readonly Write[], dialect: Dialect): Dependency[] {
  const dependencies: Dependency[] = [];
  const takers = new KeyIndex(writes, 'to');
  const leavers = new KeyIndex(writes, 'from');

  function followForeignKey(write: Write, foreignKey: ForeignKey): void {
    const { columns, referencedKeyId, name: relation, isImmediate, onDelete } = foreignKey;
    if (!touches(write, columns)) return;
    for (const first of takers.find(referencedKeyId, write, columns, 'to')) {
      const isAwaited = columns.some(({ slot }) => write.to?.[slot] instanceof AwaitedValue);
      if (first === write && !isAwaited) continue;
      dependencies.push({
        first,
        second: write,
        kind: 'creates',
        columns,
        relation,
        isFirm: isImmediate || isAwaited,
      });
    }
    const cascades = givesWay(onDelete);
    for (const second of leavers.find(referencedKeyId, write, columns, 'from')) {
      if (second === write && (dialect.deletesSelfReferences || cascades)) continue;
      // A row that is moving away would be lost to the cascade.
      const isFirm = cascades ? write.operation !== 'delete' : isImmediate;
      dependencies.push({ first: write, second, kind: 'frees', columns, relation, isFirm });
    }
  }

  function followUniqueKey(write: Write, { id, columns }: UniqueKey): void {
    if (!write.from || !touches(write, columns)) return;
    for (const second of takers.find(id, write, columns, 'from')) {
      if (second.row !== write.row)
        dependencies.push({ first: write, second, kind: 'frees', columns, isFirm: false });
    }
  }

  writes.forEach((write, index) => {
    const previous = writes[index - 1];
    if (previous?.row === write.row)
      dependencies.push({ first: previous, second: write, kind: 'precedes', columns: [], isFirm: true });
    for (const foreignKey of write.row.model.foreignKeys) followForeignKey(write, foreignKey);
    for (const uniqueKey of write.row.model.uniqueKeys) followUniqueKey(write, uniqueKey);
  });
  return dependencies;
}

type Side = 'from' | 'to';

const NONE: readonly Write[] = [];

/** The writes that take (`to`) or leave (`from`) each value of a unique key. A key is indexed when first asked for. */
class KeyIndex {
  readonly #keys = new Map<string, { isExact: boolean; writes: Map<Key | AwaitedValue, Write[]> }>();

  constructor(
    private readonly writes: readonly Write[],
    private readonly side: Side,
  ) {}

  /** Those whose key has the value that `asker` has in these columns. */
  find(keyId: string, asker: Write, columns: readonly Column[], side: Side): readonly Write[] {
    const values = asker[side];
    if (!values) return NONE;
    const { isExact, writes } = this.#keys.get(keyId) ?? this.#index(keyId);
    const key = writes.size > 0 ? keyAt(asker, columns, values, isExact) : undefined;
    return (key !== undefined && writes.get(key)) || NONE;
  }

  #index(keyId: string) {
    const index = { isExact: true, writes: new Map<Key | AwaitedValue, Write[]>() };
    for (const write of this.writes) {
      const values = write[this.side];
      const unique = write.row.model.uniqueKeys.find(({ id }) => id === keyId);
      if (!values || !unique || !touches(write, unique.columns)) continue;
      // Collations often ignore case. Taking 'Ann' for 'ann' costs at most an order that was not needed.
      index.isExact = unique.isPrimary;
      const key = keyAt(write, unique.columns, values, index.isExact);
      if (key !== undefined) index.writes.set(key, [...(index.writes.get(key) ?? []), write]);
    }
    this.#keys.set(keyId, index);
    return index;
  }
}

function touches(write: Write, columns: readonly Column[]): boolean {
  if (write.operation !== 'update') return true;
  for (const column of columns) if (write.columns.includes(column)) return true;
  return false;
}

/** A value that has yet to be generated is known by the row and the column that will get it. */
function keyAt(
  { row, operation }: Write,
  columns: readonly Column[],
  values: Snapshot,
  isExact: boolean,
): Key | AwaitedValue | undefined {
  let key: Key | undefined;
  for (const column of columns) {
    let value = values[column.slot];
    if (value === undefined && operation === 'insert' && row.awaited && column.isFilledByDatabase)
      value = AwaitedValue.of(row, column);
    if (value === undefined || value === null) return undefined;
    if (value instanceof AwaitedValue && columns.length === 1) return value;
    const part =
      value instanceof AwaitedValue
        ? `\0${value.row.entry.order} ${value.column.slot}`
        : column.keyPart(value);
    key = extendKey(key, isExact || typeof part !== 'string' ? part : part.toLowerCase());
  }
  return key;
}
