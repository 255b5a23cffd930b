import type { Model } from '../../database/mapping/model';
import { amend } from '../../objects/checkpoint';
import { Entry } from '../../objects/entry';
import type { IdentityMap } from '../../objects/identity-map';
import type { SessionContext } from '../context';
import { instantiate } from './instantiate';

export function persist(context: SessionContext, model: Model, values: object): object {
  const entity = instantiate(context.database.mapping, model, values);
  amend(context, () => {
    if (entity === values) manageNew(context.objects, model, entity);
    else context.objects.add(new Entry(model, entity));
  });
  return entity;
}

/** Makes an object managed. What it reaches by cascade is found by the flush, from the links as they are then. */
export function manageNew(objects: IdentityMap, model: Model, entity: object): void {
  const known = objects.entryOf(entity);
  if (known) objects.markKept(known);
  else objects.add(new Entry(model, entity));
}
