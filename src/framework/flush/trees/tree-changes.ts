import type { Tree } from '../../database/mapping/model';
import type { Entry } from '../../objects/entry';
import { groupBy } from '../../objects/group-by';
import { RowChange } from '../find/row-change';
import type { Batch } from '../order/write';
import type { StatementSender } from '../write/statement-sender';
import { writeClosure } from './closure-table';
import { writePaths } from './materialized-path';
import { lockNestedSet, renumber } from './nested-set';
import { Outline, type TreeNode } from './outline';

/** What one flush does to the shape of one tree. */
export interface TreeChange {
  readonly tree: Tree;
  /** The rows that are new, or have another parent. */
  readonly placed: Set<RowChange>;
  readonly deleted: RowChange[];
  /** The children of deleted rows, which ON DELETE SET NULL makes roots. */
  stranded: readonly TreeNode[];
}

export function treeChangesIn(batches: readonly Batch[]): TreeChange[] {
  const changes = new Map<Tree, TreeChange>();
  for (const batch of batches) {
    const [{ row: sample, operation, columns }] = batch;
    const { tree } = sample.model.root;
    if (!tree) continue;
    const setsParent = tree.parent.columns.some(({ sqlName }) =>
      columns.some((set) => set.sqlName === sqlName),
    );
    if (operation === 'update' && !setsParent) continue;
    const change = changes.get(tree) ?? { tree, placed: new Set(), deleted: [], stranded: [] };
    changes.set(tree, change);
    for (const { row } of batch) {
      if (operation === 'delete') change.deleted.push(row);
      else if (!row.isRemoved) change.placed.add(row);
    }
  }
  return [...changes.values()];
}

/** What has to happen ahead of the rows' own statements. */
export async function prepareTrees(sender: StatementSender, changes: readonly TreeChange[]): Promise<void> {
  for (const change of changes) {
    const { tree, deleted } = change;
    if (tree.kind === 'nested-set') {
      await lockNestedSet(sender, tree);
    } else if (tree.parent.onDelete === 'SET NULL') {
      const outline = new Outline(sender, tree);
      change.stranded = await outline.readChildren(await outline.readRows(deleted));
    }
  }
}

/**
 * Brings closure tables, paths and nested sets in line with the parent links. It runs once those are all written, so
 * the number and the order of the changes do not matter, nor which objects are loaded.
 */
export async function followParents(sender: StatementSender, changes: readonly TreeChange[]): Promise<void> {
  for (const { tree, placed, stranded } of changes) {
    const outline = new Outline(sender, tree);
    if (tree.kind === 'nested-set') {
      await renumber(outline, tree, await outline.readAll([...placed]));
      continue;
    }
    const tops = [...(await outline.readRows([...placed])), ...(await outline.readAgain(stranded))];
    const branches = await outline.readBranches(tops);
    if (tree.kind === 'closure-table') await writeClosure(sender, outline, tree, branches);
    else await writePaths(outline, tree, branches);
  }
}

/** For nodes whose parent links were written outside a flush. */
export async function followMoves(sender: StatementSender, moved: readonly Entry[]): Promise<void> {
  const changes = [...groupBy(moved, ({ model }) => model.root.tree)].flatMap(([tree, entries]) => {
    const placed = new Set(entries.map((entry) => new RowChange(entry)));
    return tree ? { tree, placed, deleted: [], stranded: [] } : [];
  });
  await prepareTrees(sender, changes);
  await followParents(sender, changes);
}
