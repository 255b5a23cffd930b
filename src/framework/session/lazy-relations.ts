import { LazyProperty } from '../database/mapping/property';
import { redirectLazyRelations } from '../database/typeorm/instances';
import type { Call } from './call';
import type { Entry } from './entry';
import type { IdentityMap } from './identity-map';
import { loadRelation } from './load-relation';

/** While the object is managed, its lazy relations load managed objects. Afterwards they are TypeORM's again. */
export function manageLazyRelations(entry: Entry, current: () => Call): void {
  const { model, entity } = entry;
  if (model.metadata.lazyRelations.length === 0) return;
  redirectLazyRelations(current().database.dataSource, model, entity, ({ name }) => {
    const call = current();
    const managed = call.isOpen ? call.objects.entryOf(entity) : undefined;
    return managed && loadRelation(call, managed, name);
  });
}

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
