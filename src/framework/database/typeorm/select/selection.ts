import type { Row } from '../../connection';
import type { Column } from '../../mapping/column';
import type { Model } from '../../mapping/model';

/** One entity's share of a query's rows. */
export interface Selection {
  readonly model: Model;
  /** The name under which a row has this column, if it was selected. */
  nameOf(column: Column): string;
  readonly joins: readonly Join[];
}

export interface Join {
  readonly selection: Selection;
  /** The relation that it loads, or the property that `leftJoinAndMapMany` and its kin named. */
  readonly name: string;
  readonly isMany: boolean;
  /** Whether the rows are sure to have every member of each owner that they have at all. */
  readonly isWhole: boolean;
  /** Whether soft-removed members are among them. */
  readonly withDeleted: boolean;
}

/** A query's rows, and what is needed to make objects of them. */
export interface Fetched {
  readonly selection: Selection;
  readonly rows: readonly Row[];
  readonly isLocked?: boolean;
  /** Values that TypeORM works out with further queries, such as `@RelationId`. */
  readonly derived?: readonly Derived[];
}

export interface Derived {
  readonly model: Model;
  /** TypeORM's own object for the row, which has the value. */
  readonly source: object;
  readonly path: readonly string[];
}

const wholeRows = new WeakMap<Model, Selection>();

/** The selection of a query whose columns have their own names. */
export function wholeRowOf(model: Model): Selection {
  let selection = wholeRows.get(model);
  if (!selection)
    wholeRows.set(
      model,
      (selection = { model, nameOf: (column) => column.metadata.databaseName, joins: [] }),
    );
  return selection;
}
