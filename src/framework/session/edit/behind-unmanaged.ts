import type { EntityMetadata } from 'typeorm';
import type { Statement } from '../../database/connection';
import { type Key, keyOf } from '../../database/mapping/column';
import type { Model, Relation } from '../../database/mapping/model';
import { rulesOf } from '../../database/typeorm/version';
import type { ObjectWrite } from '../../database/typeorm/wiring';
import { followMoves } from '../../flush/trees/tree-changes';
import { type Entry, isEntityLike, membersOf, referenceTo } from '../../objects/entry';
import { groupBy } from '../../objects/group-by';
import type { SessionContext } from '../context';
import { fetchAll } from '../load/load-many';
import { lendConnection, sendTraced } from '../use-connection';

/** The managed objects that TypeORM would come across while it writes unmanaged ones. */
export interface Behind {
  /** Those that its cascades must leave to the flush. */
  readonly fenced: ReadonlySet<object>;
  /** Those of them that the flush writes ahead of TypeORM, and those that have to wait for it. */
  readonly before: readonly Entry[];
  readonly after: readonly Entry[];
  /** Those whose foreign keys TypeORM sets, because an unmanaged collection lists them. */
  readonly members: readonly Entry[];
}

export function managedBehind(
  { objects, database }: SessionContext,
  operation: ObjectWrite,
  entities: readonly object[],
  metadataOf: (entity: object) => EntityMetadata | undefined,
): Behind {
  const fenced = new Set<object>();
  const [before, after, members] = [new Set<Entry>(), new Set<Entry>(), new Set<Entry>()];
  const reached = new Map<object, Model>();
  for (const entity of entities) {
    const metadata = metadataOf(entity);
    if (metadata) reached.set(entity, database.mapping.modelOf(metadata));
  }
  for (const [entity, { relations }] of reached) {
    for (const relation of relations) {
      for (const value of membersOf(relation.property.read(entity)).filter(isEntityLike)) {
        const entry = objects.entryOf(value);
        const isCascaded = cascades(operation, relation);
        if (!entry && isCascaded && !reached.has(value)) reached.set(value, relation.target);
        if (!entry) continue;
        fenced.add(value);
        const isMember = operation === 'save' && relation.kind === 'inverse';
        if (isMember) members.add(entry);
        // TypeORM needs the key of a new object, and a row can go only when nothing points to it.
        if (isCascaded || isMember || (operation === 'save' && entry.isNew))
          (operation === 'remove' && relation.kind !== 'inverse' ? after : before).add(entry);
      }
    }
  }
  return { fenced, before: [...before], after: [...after], members: [...members] };
}

function cascades(operation: ObjectWrite, { metadata }: Relation): boolean {
  return {
    save: metadata.isCascadeInsert || metadata.isCascadeUpdate,
    remove: metadata.isCascadeRemove && rulesOf(metadata.entityMetadata).cascadesRemoval,
    softRemove: metadata.isCascadeSoftRemove,
    recover: metadata.isCascadeRecover,
  }[operation];
}

/** They were written just before TypeORM changed their rows, so reading those again loses no edit. */
export async function renewMembers(context: SessionContext, members: readonly Entry[]): Promise<void> {
  const formerParents = members.map(treeParentOf);
  for (const [model, entries] of groupBy(
    members.filter(({ isNew }) => !isNew),
    (entry) => entry.model,
  )) {
    const ids = entries.map(({ snapshot }) => referenceTo(model, ({ slot }) => snapshot[slot]));
    const options = { renew: true, withDeleted: true };
    await lendConnection(context, (inner) => fetchAll(inner, model, ids, options), { autoFlush: false });
  }
  // TypeORM keeps a tree up only for the objects that its cascades reach.
  const moved = members.filter((entry, index) => treeParentOf(entry) !== formerParents[index]);
  const send = (statement: Statement) => sendTraced(context, statement, {});
  await followMoves(
    { dialect: context.database.dialect, method: context.method, send, sendQuietly: send },
    moved,
  );
}

function treeParentOf({ model, snapshot }: Entry): Key | undefined {
  const link = model.links.find(({ metadata }) => metadata.isTreeParent);
  return link && keyOf(link.foreignKey.columns, snapshot);
}
