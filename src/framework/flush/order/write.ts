import type { Column } from '../../database/mapping/column';
import type { Snapshot } from '../../database/mapping/property';
import type { Operation, RowChange } from '../find/row-change';

/** One step that takes a row from one state to another. A row on a cycle takes more than one. */
export interface Write {
  readonly row: RowChange;
  readonly operation: Operation;
  readonly from: Snapshot | undefined;
  readonly to: Snapshot | undefined;
  /** What an UPDATE sets. */
  readonly columns: readonly Column[];
  /** An extra step neither checks nor raises the version. */
  readonly isExtra: boolean;
}

/** Writes that do not depend on each other and have one shape, so that one statement can carry them. */
export type Batch = readonly [Write, ...Write[]];

export function writeOf(row: RowChange): Write {
  const { operation = 'update', before, after, changed } = row;
  return {
    row,
    operation,
    from: operation === 'insert' ? undefined : before,
    to: operation === 'delete' ? undefined : after,
    columns: changed,
    isExtra: false,
  };
}
