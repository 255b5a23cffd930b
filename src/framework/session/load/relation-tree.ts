import type { Model, Relation } from '../../database/mapping/model';
import { type Entry, isEntityLike, membersOf } from '../../objects/entry';
import type { IdentityMap } from '../../objects/identity-map';
import { isLoadedInPart, isWhole } from './rows/attach';

/** `{ superior: true, documents: { author: true } }` */
export type RelationTree = Readonly<Record<string, unknown>>;

/** Whether the session has all of this object and of these relations, so that no query is needed. */
export function isLoaded(
  objects: IdentityMap,
  entry: Entry | undefined,
  tree: RelationTree | undefined,
): boolean {
  if (entry?.state !== 'whole') return entry?.isNew ?? false;
  const { model, entity } = entry;
  const isMissing = (relation: Relation) =>
    relation.property.read(entity) === undefined || isLoadedInPart(entry, relation);
  if (model.relations.some((relation) => relation.metadata.isEager && isMissing(relation))) return false;
  if (!tree) return true;
  return branchesOf(entry.model, tree).every(([relation, subtree]) => {
    const value = relation?.property.read(entry.entity);
    if (!relation || value === undefined || (relation.kind !== 'link' && !isWhole(entry, relation)))
      return false;
    return membersOf(value).every((member) => isLoaded(objects, objects.entryOf(member), subtree));
  });
}

/** The relations that a tree names, each with its subtree. A name that is no relation comes without one. */
function branchesOf(
  model: Model,
  tree: RelationTree,
  prefix = '',
): [Relation | undefined, RelationTree | undefined][] {
  return Object.entries(tree).flatMap(([name, branch]) => {
    const subtree = isEntityLike(branch) ? (branch as RelationTree) : undefined;
    const relation = model.relations.find((candidate) => candidate.name === prefix + name);
    if (!branch) return [];
    return !relation && subtree ? branchesOf(model, subtree, `${prefix}${name}.`) : [[relation, subtree]];
  });
}

export function treeOf(relations: readonly Relation[]): RelationTree {
  const tree: Record<string, unknown> = {};
  for (const { name } of relations) {
    const path = name.split('.');
    const last = path.pop() ?? name;
    path.reduce((branch, step) => (branch[step] ??= {}) as typeof tree, tree)[last] = true;
  }
  return tree;
}
