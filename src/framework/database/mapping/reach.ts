import type { EntityMetadata } from 'typeorm';
import type { RelationMetadata } from 'typeorm/metadata/RelationMetadata';
import type { ForeignKey, Model, Relation } from './model';

/** The tables that a flush may change because of one entity's objects. */
export interface Reach {
  /** When one is edited or persisted. */
  readonly edit: ReadonlySet<string>;
  /** When one is removed: through cascades, and through the database's own ON DELETE actions. */
  readonly remove: ReadonlySet<string>;
  /** When its row is deleted: through ON DELETE actions alone. */
  readonly onDelete: ReadonlySet<string>;
}

type Action = 'edit' | 'remove' | 'onDelete';

const known = new WeakMap<Model, Reach>();

export function reachOf(model: Model, entities: readonly EntityMetadata[]): Reach {
  let reach = known.get(model);
  if (!reach) {
    const tables = (action: Action) => follow(model.root.metadata, action, entities);
    reach = { edit: tables('edit'), remove: tables('remove'), onDelete: tables('onDelete') };
    known.set(model, reach);
  }
  return reach;
}

/** The tables, other than its object's own, that an edit of this relation may change. */
export function reachOfRelation(
  { metadata }: Relation,
  entities: readonly EntityMetadata[],
): ReadonlySet<string> {
  return follow(metadata, 'edit', entities);
}

function follow(
  start: EntityMetadata | RelationMetadata,
  first: Action,
  entities: readonly EntityMetadata[],
): Set<string> {
  const tables = new Set<string>();
  const visited = new Set<string>();

  function visit(metadata: EntityMetadata, action: Action): void {
    const step = `${action} ${metadata.name}`;
    if (visited.has(step)) return;
    visited.add(step);
    tables.add(metadata.tablePath);
    if (metadata.treeType === 'closure-table') tables.add(metadata.closureJunctionTable.tablePath);
    for (const child of metadata.childEntityMetadatas) visit(child, action);
    if (action !== 'edit') visitReferrers(metadata);
    if (action === 'onDelete') return;
    for (const relation of metadata.relations) visitRelation(relation, action);
  }

  function visitRelation(relation: RelationMetadata, action: Action): void {
    const target = relation.inverseEntityMetadata;
    if (relation.junctionEntityMetadata) tables.add(relation.junctionEntityMetadata.tablePath);
    if (
      action === 'remove'
        ? relation.isCascadeRemove
        : relation.isCascadeInsert || relation.isCascadeSoftRemove
    )
      visit(target, action);
    // A member that is added gets a new foreign key, and one that is dropped may be deleted as an orphan.
    if (action === 'edit' && (relation.isOneToMany || relation.isOneToOneNotOwner)) {
      const link = relation.inverseRelation;
      if (link?.orphanedRowAction === 'delete' || link?.joinColumns.some((column) => !column.isNullable))
        visit(target, 'remove');
      else tables.add(target.tablePath);
    }
  }

  function visitReferrers({ tablePath }: EntityMetadata): void {
    for (const other of entities) {
      for (const { referencedEntityMetadata, onDelete } of other.foreignKeys) {
        if (referencedEntityMetadata.tablePath !== tablePath) continue;
        if (onDelete === 'CASCADE') visit(other, 'onDelete');
        else if (onDelete === 'SET NULL' || onDelete === 'DEFAULT') tables.add(other.tablePath);
      }
    }
  }

  if ('inverseEntityMetadata' in start) visitRelation(start, first);
  else visit(start, first);
  return tables;
}

export const cascades = ({ onDelete }: ForeignKey) => onDelete === 'CASCADE';

/** Whether the database deals with a row that points to a deleted one, and does not refuse the DELETE. */
export const givesWay = (onDelete = '') => /CASCADE|SET NULL/.test(onDelete);

/** The entities that this one's foreign keys lead to, directly or not. It is among them if they lead back to it. */
export function tablesBehind(
  model: Model,
  isFollowed: (key: ForeignKey) => boolean = () => true,
): Set<Model> {
  const targetsOf = ({ foreignKeys }: Model) => foreignKeys.filter(isFollowed).map(({ target }) => target);
  const reached = new Set(targetsOf(model));
  for (const next of reached) for (const target of targetsOf(next)) reached.add(target);
  return reached;
}
