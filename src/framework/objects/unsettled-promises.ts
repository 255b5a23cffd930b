import { LazyProperty } from '../database/mapping/property';
import type { IdentityMap } from './identity-map';

/** The promises in lazy relations that have no value yet. A flush cannot see what they will hold. */
export function unsettledPromises(objects: IdentityMap): Promise<unknown>[] {
  const promises = [];
  for (const { root, stored, unsaved } of objects.tables.values()) {
    if (
      ![root.metadata, ...root.metadata.childEntityMetadatas].some(
        ({ lazyRelations }) => lazyRelations.length > 0,
      )
    )
      continue;
    for (const { model, entity } of [...stored.values(), ...unsaved]) {
      for (const { property } of model.relations) {
        const pending = property instanceof LazyProperty ? property.pending(entity) : undefined;
        if (pending) promises.push(pending);
      }
    }
  }
  return promises;
}
