import type { Model } from '../../database/mapping/model';
import { Entry, membersOf } from '../../objects/entry';
import type { IdentityMap } from '../../objects/identity-map';

/** Makes an object managed. What it reaches by cascade is found by the flush, from the links as they are then. */
export function persist(objects: IdentityMap, model: Model, entity: object): void {
  const known = objects.entryOf(entity);
  if (known) known.isRemoved = false;
  else objects.add(new Entry(model, entity));
}

/** Sets the delete date of an object, and of the loaded objects that its soft-remove cascades reach. */
export function softRemove(objects: IdentityMap, first: Entry): void {
  const now = Date.now();
  const reached = new Set([first]);
  for (const { model, entity } of reached) {
    const property = model.deleteDate?.property;
    if (property && !property.read(entity)) property.write(entity, new Date(now));
    for (const relation of model.relations.filter(({ metadata }) => metadata.isCascadeSoftRemove)) {
      for (const member of membersOf(relation.property.read(entity))) {
        const entry = objects.resolve(relation.target, member);
        if (entry) reached.add(entry);
      }
    }
  }
}
