import type { NestedSet } from '../../database/mapping/model';
import { groupBy } from '../../objects/group-by';
import type { StatementSender } from '../write/statement-sender';
import { isNew, type Outline, type TreeNode } from './outline';

/** Any change may renumber any row, so transactions take turns at the root. */
export async function lockNestedSet(
  sender: StatementSender,
  { model, parent, left }: NestedSet,
): Promise<void> {
  const isRoot = parent.columns.map(({ sqlName }) => `${sqlName} IS NULL`).join(' OR ');
  await sender.send({ sql: `UPDATE ${model.sqlName} SET ${left.sqlName} = ${left.sqlName} WHERE ${isRoot}` });
}

/** Numbers the whole tree in one walk, and writes the numbers that differ. */
export async function renumber(outline: Outline, tree: NestedSet, nodes: readonly TreeNode[]): Promise<void> {
  const children = groupBy(inSiblingOrder(outline, tree, nodes), (node) => outline.parentOf(node));
  const roots: readonly TreeNode[] = children.get(undefined) ?? [];
  const newRoot = roots.findLast(({ row }) => row);
  if (newRoot && roots.length > 1)
    throw new Error(
      `${outline.show(newRoot)} would be a second root, and a nested set has only one. Give it a parent.`,
    );

  const numbers = new Map<TreeNode, number[]>();
  const pending = roots.toReversed();
  // A node comes up twice: on the way down for its left number, and on the way back for its right.
  for (let count = 1, node = pending.pop(); node; count++, node = pending.pop()) {
    if (numbers.get(node)?.push(count)) continue;
    numbers.set(node, [count]);
    pending.push(node);
    for (const child of children.get(node)?.toReversed() ?? []) pending.push(child);
  }
  // What no root leads to hangs from a cycle, which this names.
  for (const node of nodes) if (!numbers.has(node)) outline.lineOf(node);
  await outline.write([tree.left, tree.right], numbers);
}

/** As `save()` has it: a node that moves to the right becomes the first child, and any other newcomer the last. */
function inSiblingOrder(outline: Outline, { left }: NestedSet, nodes: readonly TreeNode[]): TreeNode[] {
  const leftOf = ({ values }: TreeNode) => Number(values[left.slot]);
  const rankOf = (node: TreeNode): [number, number] => {
    if (!node.row) return [1, leftOf(node)];
    if (isNew(node)) return [3, node.row.entry.order];
    const parent = outline.parentOf(node);
    return [parent && leftOf(parent) > leftOf(node) ? 0 : 2, leftOf(node)];
  };
  return nodes
    .map((node) => ({ node, rank: rankOf(node) }))
    .sort(({ rank: a }, { rank: b }) => a[0] - b[0] || a[1] - b[1])
    .map(({ node }) => node);
}
