import { type Column, keyOf } from '../../database/mapping/column';
import type { Model } from '../../database/mapping/model';
import { groupBy } from '../../objects/group-by';
import { AwaitedValue } from '../find/awaited-value';
import type { RowChange } from '../find/row-change';

/** Stored rows of which one may have to leave a unique index before another row can enter it. */
export interface Rivals {
  readonly model: Model;
  /** The SQL that holds for the rows that are in the index. */
  readonly condition: string;
  readonly rows: readonly RowChange[];
}

interface PartialKey {
  readonly columns: readonly Column[];
  readonly condition: string;
  /** The columns that decide whether, and under which value, a row is in the index. */
  readonly deciding: readonly Column[];
}

/** The session cannot evaluate the condition of such an index, so it only finds out where the order matters. */
export function rivalsUnderPartialKeys(rows: readonly RowChange[]): Rivals[] {
  if (rows.length < 2) return [];
  const concerned = rows.filter(({ model }) => partialKeysOf(model).length > 0);
  return [...groupBy(concerned, ({ model }) => model)].flatMap(([model, ofModel]) =>
    partialKeysOf(model).flatMap(({ columns, condition, deciding }) => {
      const moving = ofModel.filter(
        ({ operation, changed }) =>
          operation !== 'update' || changed.some((column) => deciding.includes(column)),
      );
      const groups = groupBy(moving, ({ after }) => keyOf(columns, after.map(known)));
      const contested = [...groups.values()].filter((group) => group.length > 1).flat();
      const stored = contested.filter(({ operation }) => operation !== 'insert');
      return stored.length > 0 ? { model, condition, rows: stored } : [];
    }),
  );
}

const known = (value: unknown) => (value instanceof AwaitedValue ? undefined : value);

const keysByModel = new WeakMap<Model, PartialKey[]>();

/** MySQL has no partial index. People get one from a unique column that is computed, and NULL for most rows. */
function partialKeysOf(model: Model): PartialKey[] {
  let keys = keysByModel.get(model);
  if (keys) return keys;
  const namedIn = (sql: string) => {
    const words = new Set(sql.toLowerCase().match(/[\w$]+|(?<=["`])[^"`]+(?=["`])/g));
    return model.columns.filter(({ metadata }) => words.has(metadata.databaseName.toLowerCase()));
  };
  const partial = model.root.metadata.indices.flatMap(({ isUnique, where, columns }) =>
    isUnique && where
      ? {
          columns: columns.flatMap((column) => model.column(column) ?? []),
          condition: where,
          deciding: namedIn(where),
        }
      : [],
  );
  const computed = model.uniqueKeys.flatMap(({ columns }) =>
    columns.flatMap(({ metadata: { asExpression }, sqlName }) =>
      asExpression
        ? {
            columns: columns.filter(({ metadata }) => !metadata.asExpression),
            condition: `${sqlName} IS NOT NULL`,
            deciding: namedIn(asExpression),
          }
        : [],
    ),
  );
  keysByModel.set(model, (keys = [...partial, ...computed]));
  return keys;
}
