import type { Inverse, Relation } from '../../database/mapping/model';
import { givesWay } from '../../database/mapping/reach';
import { isJunctionHeard } from '../../database/typeorm/listeners';
import { type Entry, membersOf } from '../../objects/entry';
import { groupBy } from '../../objects/group-by';
import { currentReferent, isRequired, linkBack, removesMembers } from '../../objects/owners';
import type { ChangeSet } from './change-set';
import type { ChangeSetBuilder } from './change-set-builder';
import { hasValues, pointsElsewhere } from './links';
import type { RowChange } from './row-change';

type Unloaded = ChangeSet['unloaded'][number];

/** Spreads removal to the members, as the links stand now. Returns the relations that it could not see into. */
export function cascadeRemovals(builder: ChangeSetBuilder): Unloaded[] {
  const unloaded: Unloaded[] = [];
  const linkedSince = lazyLinkedSince(builder);

  function spread(removed: Set<RowChange>, takesAlong: (relation: Relation) => boolean): void {
    for (const owner of removed) {
      for (const relation of owner.isReference ? [] : owner.model.relations) {
        if (relation.kind !== 'inverse' && !removesMembers(relation)) continue;
        const isCascaded = takesAlong(relation);
        if (isCascaded && mayHideMembers(owner.entry, relation))
          unloaded.push({ entry: owner.entry, relation });
        const members = membersIn(builder, owner, relation);
        for (const member of isCascaded ? [...members, ...linkedSince(owner, relation)] : members) {
          // A new member that only its owner's persist brought in has no reason to stay.
          if (!isCascaded && member.cascade?.from !== owner.entry) continue;
          const row = builder.rowOf(member);
          owner.lead(row);
          if (relation.kind === 'inverse' && hasLeft(row, relation, owner)) continue;
          row.isRemoved = true;
          removed.add(row);
        }
      }
    }
  }

  const first = builder.rows.filter((row) => row.isRemoved && row.entry.cascade?.action !== 'remove');
  if (first.length > 0) {
    const asked = new Set(first.filter(({ entry }) => entry.isRemoved));
    spread(asked, removesMembers);
    spread(new Set(first.filter((row) => !asked.has(row))), goesWithOrphan);
  }
  return [...unloaded, ...unheardJunctions(builder)];
}

/** `save()` deletes an orphan alone. Only the members whose foreign keys cannot outlast it go along. */
function goesWithOrphan(relation: Relation): boolean {
  const back = relation.kind === 'inverse' ? relation.metadata.inverseRelation : undefined;
  return (
    removesMembers(relation) && back?.createForeignKeyConstraints === true && back.onDelete !== 'SET NULL'
  );
}

/** A subscriber is told of each junction row that goes with a row, so those have to be known. */
function unheardJunctions({ rows }: ChangeSetBuilder): Unloaded[] {
  const unloaded: Unloaded[] = [];
  for (const { isRemoved, isReference, entry, model } of rows) {
    if (!isRemoved || isReference || entry.isNew) continue;
    for (const relation of model.collections) {
      if (
        relation.kind === 'many-to-many' &&
        isJunctionHeard(relation.junction) &&
        !entry.complete?.has(relation)
      )
        unloaded.push({ entry, relation });
    }
  }
  return unloaded;
}

/** A soft removal reaches the loaded members, and the rest of a collection that a filtered join has loaded in part. */
export function cascadeSoftRemovals(builder: ChangeSetBuilder): Unloaded[] {
  const isDated = ({ model, after }: RowChange) => model.deleteDate && after[model.deleteDate.slot];
  const reached = new Set(
    builder.rows.filter((row) => row.entry.cascade?.action === 'soft-remove' && isDated(row)),
  );
  const unloaded: Unloaded[] = [];
  for (const owner of reached) {
    const { entry, model, before } = owner;
    for (const relation of model.relations) {
      const { deleteDate } = relation.target;
      if (!relation.metadata.isCascadeSoftRemove || relation.kind !== 'inverse' || !deleteDate) continue;
      if (relation.isMany && before[relation.slot] !== undefined && !entry.complete?.has(relation))
        unloaded.push({ entry, relation });
      for (const member of membersIn(builder, owner, relation)) {
        const row = builder.rowOf(member);
        if (isDated(row) || hasLeft(row, relation, owner) || member.cascade?.action === 'soft-remove')
          continue;
        row.give(row.model.deleteDate ?? deleteDate, new Date());
        owner.lead(row);
        reached.add(row);
      }
    }
  }
  return unloaded;
}

function membersIn(builder: ChangeSetBuilder, { entry }: RowChange, relation: Relation): Entry[] {
  if (relation.kind === 'link') return [currentReferent(builder.objects, entry, relation) ?? []].flat();
  return membersOf(relation.property.read(entry.entity)).flatMap(
    (value) => builder.managed(relation, value) ?? [],
  );
}

/** The member's own side holds the key, so it decides. */
function hasLeft(row: RowChange, collection: Inverse, owner: RowChange): boolean {
  const link = linkBack(row.model, collection);
  if (!link) return false;
  const { foreignKey } = link;
  if (hasValues(row, foreignKey)) return pointsElsewhere(row, foreignKey, owner);
  return (
    !row.entry.isNew && !isRequired(link) && foreignKey.columns.some(({ slot }) => row.after[slot] === null)
  );
}

/** Finds the members that were pointed at an owner since the last flush, and that its collection need not list. */
function lazyLinkedSince({ rows, objects }: ChangeSetBuilder) {
  const indexes = new Map<Relation, Map<Entry | undefined, RowChange[]>>();
  return (owner: RowChange, relation: Relation): Entry[] => {
    if (relation.kind !== 'inverse') return [];
    const ownerOf = (row: RowChange) => {
      const link = row.model.root === relation.target.root ? linkBack(row.model, relation) : undefined;
      const isMoved = link?.foreignKey.columns.some((column) => row.differs(column));
      return link && isMoved ? currentReferent(objects, row.entry, link) : undefined;
    };
    const index = indexes.get(relation) ?? groupBy(rows, ownerOf);
    indexes.set(relation, index);
    return index.get(owner.entry)?.map(({ entry }) => entry) ?? [];
  };
}

/** Whether a removal has to load this relation before it can be sure to have reached every member. */
export function mayHideMembers({ complete, isNew, snapshot }: Entry, relation: Relation): boolean {
  const loaded = complete?.get(relation);
  if (isNew || loaded === 'with-deleted' || (loaded && !relation.target.deleteDate)) return false;
  if (relation.kind !== 'link')
    return (
      relation.metadata.inverseRelation?.onDelete !== 'CASCADE' || leadsOn(relation) || holdsBack(relation)
    );
  return !snapshot[relation.slot] && relation.foreignKey.columns.every(({ slot }) => snapshot[slot] !== null);
}

/** ON DELETE CASCADE takes the members, but not what their own cascades reach, nor junction rows without it. */
function leadsOn({ target }: Relation): boolean {
  return target.relations.some((relation) =>
    relation.kind === 'many-to-many'
      ? relation.metadata.junctionEntityMetadata?.foreignKeys.some(({ onDelete }) => onDelete !== 'CASCADE')
      : removesMembers(relation) &&
        (relation.kind === 'link' || relation.metadata.inverseRelation?.onDelete !== 'CASCADE'),
  );
}

/** A member's second link to its owner would refuse the DELETE before ON DELETE CASCADE has taken the member. */
function holdsBack({ target, metadata: { entityMetadata } }: Relation): boolean {
  return target.links.some(
    ({ metadata: { inverseEntityMetadata, onDelete } }) =>
      inverseEntityMetadata.tablePath === entityMetadata.tablePath && !givesWay(onDelete),
  );
}
