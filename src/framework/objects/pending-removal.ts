import type { Model } from '../database/mapping/model';
import type { Entry } from './entry';
import type { IdentityMap } from './identity-map';
import {
  collectionBehind,
  currentReferent,
  hasDropped,
  orphanAction,
  removesMembers,
  storedReferent,
} from './owners';

/**
 * What an object's owners, and theirs, say about its future. It costs no look at unrelated objects.
 * - `removed`: one of them was removed, and the cascade reaches it.
 * - `orphaned`: it, or one of them, was dropped. It is deleted unless some other collection has taken that one in.
 */
export function pendingRemovalOf(objects: IdentityMap, entry: Entry): 'removed' | 'orphaned' | undefined {
  let removal: 'orphaned' | undefined;
  const chain = new Set([entry]);
  for (const member of chain) {
    // What was removed past a shared relation takes only its loaded members along, and those are marked themselves.
    if (member.isRemoved && (member === entry || member.cascade?.action !== 'remove')) return 'removed';
    for (const link of member.model.links) {
      const current = currentReferent(objects, member, link);
      const { cascade } = member;
      const holder =
        cascade?.action === 'persist' &&
        cascade.relation.kind === 'inverse' &&
        cascade.relation.linkName === link.name
          ? cascade.from
          : undefined;
      const owner = current ?? holder ?? storedReferent(objects, member, link);
      const collection = owner && collectionBehind(owner.model, member.model, link);
      if (!collection) continue;
      if (hasDropped(owner, collection, member)) {
        if (member.isNew || orphanAction(link) === 'delete') removal = 'orphaned';
      } else if (removesMembers(collection) && (current ?? holder)) {
        chain.add(owner);
      }
    }
    for (const owner of oneToOneOwners(objects, member)) chain.add(owner);
  }
  return removal;
}

/** Such an owner holds the foreign key, so it has to be searched for: among those that can be on their way out. */
function oneToOneOwners(objects: IdentityMap, member: Entry): Entry[] {
  const owners = [];
  for (const { root, stored, removed } of objects.tables.values()) {
    for (const link of root.links) {
      if (!removesMembers(link) || link.target.root !== member.model.root) continue;
      for (const other of isOwned(root) ? stored.values() : removed)
        if (currentReferent(objects, other, link) === member) owners.push(other);
    }
  }
  return owners;
}

function isOwned(model: Model): boolean {
  return model.links.some((link) => {
    const collection = collectionBehind(link.target, model, link);
    return collection && (removesMembers(collection) || orphanAction(link) === 'delete');
  });
}
