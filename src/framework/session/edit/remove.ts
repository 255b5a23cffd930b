import { amend } from '../../objects/checkpoint';
import { type Entry, membersOf } from '../../objects/entry';
import type { IdentityMap } from '../../objects/identity-map';
import type { SessionContext } from '../context';

export function remove(context: SessionContext, { entity }: Entry): void {
  amend(context, () => {
    const entry = context.objects.entryOf(entity);
    if (entry) context.objects.markRemoved(entry);
  });
}

export function softRemove(context: SessionContext, entry: Entry): void {
  amend(context, () => {
    setDeleteDates(context.objects, entry);
  });
}

/** Sets the delete date of an object, and of the loaded objects that its soft-remove cascades reach. */
function setDeleteDates(objects: IdentityMap, first: Entry): void {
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
