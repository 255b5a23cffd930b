import type { Column } from '../database/mapping/column';
import type { Mapping } from '../database/mapping/mapping';
import { idOf } from '../objects/entry';
import type { IdentityMap } from '../objects/identity-map';
import type { Change } from '../trace/events';
import { plainValueOf } from '../trace/plain-value';
import { AwaitedValue } from './find/awaited-value';
import type { JunctionChange } from './find/change-set';
import { findChanges } from './find/find-changes';
import type { RowChange } from './find/row-change';

/** What a flush would write, as plain values. */
export function pendingChanges(objects: IdentityMap, mapping: Mapping): Change[] {
  const { rows, junctions } = findChanges(objects, mapping);
  return [...rows.map(describeRow), ...junctions.map(describeJunction)];
}

export function describeRow({ model, operation = 'update', before, after, changed }: RowChange): Change {
  const key = operation === 'insert' ? after : before;
  const hasKey = model.primary.every(
    ({ slot }) => key[slot] !== undefined && !(key[slot] instanceof AwaitedValue),
  );
  const isShown = ({ slot, metadata }: Column) =>
    after[slot] !== undefined && !metadata.isPrimary && !metadata.isVersion;
  const columns = operation === 'insert' ? model.columns.filter(isShown) : changed;
  return {
    operation,
    entity: model.name,
    id: hasKey ? plainValueOf(() => idOf(model, ({ slot }) => key[slot])) : null,
    fields: Object.fromEntries(
      columns.map((column) => [
        column.name,
        { from: shown(column, before[column.slot]), to: shown(column, after[column.slot]) },
      ]),
    ),
  };
}

export function describeJunction({ operation, model, columns, values }: JunctionChange): Change {
  const id = Object.fromEntries(
    columns.map((column, index) => [column.metadata.databaseName, shown(column, values[index])]),
  );
  return { operation, entity: model.table, id, fields: {} };
}

function shown(column: Column, frozen: unknown): unknown {
  return frozen instanceof AwaitedValue
    ? `new ${frozen.row.model.name}`
    : plainValueOf(() => column.thaw(frozen));
}
