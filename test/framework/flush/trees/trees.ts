import {
  Column,
  DeleteDateColumn,
  Entity,
  PrimaryGeneratedColumn,
  Tree,
  TreeChildren,
  TreeParent,
} from 'typeorm';

export const KINDS = ['closure-table', 'materialized-path', 'nested-set'] as const;

/** A tree entity whose table and class have this name. `more` adds properties to it. */
export function treeEntity(
  name,
  kind,
  { key = PrimaryGeneratedColumn(), onDelete = undefined, cascade = false, more = {} } = {},
): any {
  class Node {
    @key id;
    @Column('varchar') name;
    @TreeParent({ onDelete }) parent;
    @TreeChildren({ cascade }) children;
    @DeleteDateColumn() deletedAt;
  }
  Object.defineProperty(Node, 'name', { value: name });
  for (const [property, decorate] of Object.entries<any>(more)) decorate(Node.prototype, property);
  Entity(name)(Node);
  Tree(kind)(Node);
  return Node;
}

/** For each node, the names of its branch as `TreeRepository` reads it. Its view upwards has to agree. */
export async function branchesOf({ dataSource }, entity): Promise<Record<string, string>> {
  const repository = dataSource.getTreeRepository(entity);
  const namesOf = (nodes) => nodes.map(({ name }) => name).sort();
  const nodes = await repository.find();
  const branches = {};
  for (const node of nodes) branches[node.name] = namesOf(await repository.findDescendants(node));
  for (const node of nodes) {
    const above = nodes.filter(({ name }) => branches[name].includes(node.name));
    expect(namesOf(await repository.findAncestors(node))).toEqual(namesOf(above));
  }
  return Object.fromEntries(nodes.map(({ name }) => [name, branches[name].join('')]));
}
