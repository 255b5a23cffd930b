import type { EntityMetadata, FindManyOptions, ObjectLiteral } from 'typeorm';

interface Tree {
  [name: string]: Tree;
}

/**
 * The session loads relations by joins alone, and TypeORM's joins would follow a ring of eager relations for ever.
 * These options name the relations that its 'query' strategy would load, which stops where it has been before.
 */
export function withEagerRelationsNamed(
  metadata: EntityMetadata,
  options: FindManyOptions<ObjectLiteral>,
): FindManyOptions<ObjectLiteral> {
  if (options.loadEagerRelations === false) return options;
  const relations = copyOf(options.relations);
  addEager(relations, metadata, []);
  return { ...options, relations, loadEagerRelations: false };
}

export function hasEagerRing(metadata: EntityMetadata, path: readonly EntityMetadata[] = []): boolean {
  return (
    path.includes(metadata) ||
    metadata.eagerRelations.some(({ inverseEntityMetadata: target }) =>
      hasEagerRing(target, [...path, metadata]),
    )
  );
}

function addEager(tree: Tree, metadata: EntityMetadata, visited: readonly string[]): void {
  for (const { propertyPath, isEager, inverseEntityMetadata: target } of metadata.relations) {
    const path = propertyPath.split('.');
    const isNamed = path.reduce<Tree | undefined>((branch, name) => branch?.[name], tree) !== undefined;
    if (isNamed || (isEager && !visited.includes(target.tablePath)))
      addEager(branchOf(tree, path), target, isEager ? [...visited, metadata.tablePath] : []);
  }
}

/** TypeORM 0.3 also takes a list of paths. */
function copyOf(relations: unknown): Tree {
  const tree: Tree = {};
  if (Array.isArray(relations)) for (const path of relations) branchOf(tree, String(path).split('.'));
  else if (typeof relations === 'object' && relations !== null)
    for (const [name, branch] of Object.entries(relations)) if (branch) tree[name] = copyOf(branch);
  return tree;
}

function branchOf(tree: Tree, path: readonly string[]): Tree {
  return path.reduce((branch, name) => (branch[name] ??= {}), tree);
}
