import type { ClosureTable } from '../../database/mapping/model';
import { chunksOf } from '../../database/sql/chunks';
import { insertStatement } from '../../database/sql/statements';
import { deleteWhere } from '../write/change-rows';
import type { StatementSender } from '../write/statement-sender';
import { isNew, type Outline, parametersOf, type TreeNode } from './outline';

/** Gives each of these nodes a row for every ancestor. The rows of a deleted node go by ON DELETE CASCADE. */
export async function writeClosure(
  sender: StatementSender,
  outline: Outline,
  { model: { primary }, closure, ancestor, descendant }: ClosureTable,
  branches: ReadonlySet<TreeNode>,
): Promise<void> {
  const { dialect } = sender;
  const pairs = [...branches].flatMap((node) => {
    const line = parametersOf(outline.lineOf(node), primary);
    return line.map((key) => [...key, ...(line[0] ?? [])]);
  });
  const moved = [...branches].filter((node) => !isNew(node));
  if (moved.length > 0) await deleteWhere(sender, closure, descendant, parametersOf(moved, primary));
  const columns = [...ancestor, ...descendant];
  for (const [start, end] of chunksOf(dialect, pairs))
    await sender.send(insertStatement(dialect, closure, { columns }, pairs.slice(start, end)));
}
