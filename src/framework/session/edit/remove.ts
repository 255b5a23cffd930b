import type { Relation } from '../../database/mapping/model';
import { rulesOf } from '../../database/typeorm/version';
import { amend } from '../../objects/checkpoint';
import { type Entry, lists, membersOf } from '../../objects/entry';
import type { IdentityMap } from '../../objects/identity-map';
import { currentReferent, isOwning, linkBack, storedReferent } from '../../objects/owners';
import { pendingRemovalOf } from '../../objects/pending-removal';
import type { SessionContext } from '../context';

/** Marks the object. That its members go with it follows from the links, which `contains`, `get` and the flush read. */
export function remove(context: SessionContext, { entity }: Entry): void {
  const { objects } = context;
  amend(context, () => {
    const entry = objects.entryOf(entity);
    if (!entry) return;
    entry.cascade = undefined;
    objects.markRemoved(entry);
    if (rulesOf(entry.model.metadata).cascadesRemoval) removeSharedTargets(objects, entry);
  });
}

/** From a many-to-one or many-to-many relation on, a removal takes what TypeORM's would: the objects loaded now. */
function removeSharedTargets(objects: IdentityMap, first: Entry): void {
  const isPastShared = new Map([[first, false]]);
  for (const [owner, isPast] of isPastShared) {
    for (const relation of owner.model.relations) {
      if (!relation.metadata.isCascadeRemove) continue;
      for (const member of loadedMembers(objects, owner, relation)) {
        if (isPastShared.has(member)) continue;
        const isMarked = isPast || !isOwning(relation);
        isPastShared.set(member, isMarked);
        if (!isMarked || member.isRemoved) continue;
        if (!isOwning(relation)) warnOnce(owner, relation);
        member.cascade = { action: 'remove', from: first };
        objects.markRemoved(member);
      }
    }
  }
}

const warned = new WeakSet<object>();

function warnOnce({ model }: Entry, { metadata, name, target }: Relation): void {
  if (warned.has(metadata)) return;
  warned.add(metadata);
  process.emitWarning(
    `Removing a ${model.name} also removes the loaded ${target.name} in ${model.name}.${name}, which other rows may share. ` +
      "If its cascade is meant for saving, write `cascade: ['insert', 'update']`.",
    { type: 'FlushpointWarning', code: 'SHARED_CASCADE' },
  );
}

/** Sets the delete date of an object, and of the loaded objects that its cascades reach. Returns them all. */
export function softRemove(context: SessionContext, first: Entry): Entry[] {
  const reached = loadedCascade(context.objects, first, 'isCascadeSoftRemove');
  const now = Date.now();
  amend(context, () => {
    for (const entry of reached) {
      const property = entry.model.deleteDate?.property;
      if (!property || property.read(entry.entity)) continue;
      property.write(entry.entity, new Date(now));
      if (!entry.isNew && !entry.isRemoved) entry.cascade = { action: 'soft-remove', from: first };
    }
  });
  return reached;
}

export function recover(context: SessionContext, first: Entry): Entry[] {
  const reached = loadedCascade(context.objects, first, 'isCascadeRecover');
  amend(context, () => {
    for (const { model, entity } of reached) model.deleteDate?.property?.write(entity, null);
  });
  return reached;
}

function loadedCascade(
  objects: IdentityMap,
  first: Entry,
  cascade: 'isCascadeSoftRemove' | 'isCascadeRecover',
): Entry[] {
  const reached = new Set([first]);
  for (const owner of reached) {
    for (const relation of owner.model.relations.filter(({ metadata }) => metadata[cascade]))
      for (const member of loadedMembers(objects, owner, relation))
        // After a flush, a removed object would not be there to lead on.
        if (!reached.has(member) && pendingRemovalOf(objects, member) !== 'removed') reached.add(member);
  }
  return [...reached];
}

/** The managed objects that a relation holds, but for members whose own link has moved on. */
function loadedMembers(objects: IdentityMap, owner: Entry, relation: Relation): Entry[] {
  return membersOf(relation.property.read(owner.entity)).flatMap((value) => {
    const member = objects.resolveIn(relation, value);
    const link = member && relation.kind === 'inverse' ? linkBack(member.model, relation) : undefined;
    if (!member || !link) return member ?? [];
    const linked = currentReferent(objects, member, link);
    if (linked === owner) return member;
    const isEdited = linked && linked !== storedReferent(objects, member, link);
    return isEdited || lists(owner.snapshot[relation.slot], member.entity) ? [] : member;
  });
}
