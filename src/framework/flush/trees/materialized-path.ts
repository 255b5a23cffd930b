import type { MaterializedPath } from '../../database/mapping/model';
import type { Outline, TreeNode } from './outline';

/** Each path goes on from the one that is stored for the nearest ancestor that has stayed in its place. */
export function writePaths(
  outline: Outline,
  { path, steps }: MaterializedPath,
  branches: ReadonlySet<TreeNode>,
): Promise<void> {
  const stepOf = ({ values }: TreeNode) => steps.map((column) => column.thaw(values[column.slot])).join('_');
  const pathOf = (node: TreeNode) =>
    outline
      .lineOf(node)
      .reduceRight(
        (above, member) =>
          branches.has(member)
            ? `${above}${stepOf(member)}.`
            : ((member.values[path.slot] as string | null) ?? ''),
        '',
      );
  return outline.write([path], new Map([...branches].map((node) => [node, [pathOf(node)]])));
}
