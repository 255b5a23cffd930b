import { chunksOf } from '../../database/sql/chunks';
import { insertStatement } from '../../database/sql/statements';
import { deleteRows, deleteWhere, updateRows } from './change-rows';
import type { JunctionChange } from '../find/change-set';
import { type StatementSender, parameterOf } from './statement-sender';
import { groupBy } from '../../objects/group-by';
import { insertRows } from './insert-rows';
import type { Batch } from '../order/write';
import { followParents, prepareTrees, treeChangesIn } from '../trees/tree-changes';

const WRITERS = { insert: insertRows, update: updateRows, delete: deleteRows };

/** The third stage of a flush. Nothing points to a junction row, so those are deleted first and inserted last. */
export async function writeChanges(
  sender: StatementSender,
  batches: readonly Batch[],
  junctions: readonly JunctionChange[],
): Promise<void> {
  const trees = treeChangesIn(batches);
  if (trees.length > 0) await prepareTrees(sender, trees);
  if (junctions.length > 0) await writeJunctions(sender, junctions, 'delete');
  for (const batch of batches) await WRITERS[batch[0].operation](sender, batch);
  if (junctions.length > 0) await writeJunctions(sender, junctions, 'insert');
  if (trees.length > 0) await followParents(sender, trees);
}

async function writeJunctions(
  sender: StatementSender,
  junctions: readonly JunctionChange[],
  operation: JunctionChange['operation'],
) {
  const { dialect } = sender;
  const due = junctions.filter((change) => change.operation === operation);
  for (const changes of groupBy(due, ({ model, columns }) =>
    [model.table, ...columns.map(({ slot }) => slot)].join(),
  ).values()) {
    const [{ model, columns }] = changes;
    const rows = changes.map(({ values }) =>
      columns.map((column, index) => parameterOf(column, values[index])),
    );
    if (operation === 'delete') {
      await deleteWhere(sender, model, columns, rows);
      continue;
    }
    // A link may be stored already, if it was added to a collection that was never loaded.
    const shape = { columns, ignoreDuplicates: true };
    for (const [start, end] of chunksOf(dialect, rows))
      await sender.send(insertStatement(dialect, model, shape, rows.slice(start, end)));
  }
}
