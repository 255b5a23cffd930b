import { redirectLazyRelations } from '../../database/typeorm/instances';
import type { Entry } from '../../objects/entry';
import type { SessionContext } from '../context';
import { loadRelation } from './load-relation';
import { isLoadedInPart } from './rows/attach';

/** While the object is managed, its lazy relations load managed objects. Afterwards they are TypeORM's again. */
export function manageLazyRelations({ model, entity }: Entry, current: () => SessionContext): void {
  if (model.metadata.lazyRelations.length === 0) return;
  const managedIn = ({ transaction, objects }: SessionContext) =>
    transaction.isOpen ? objects.entryOf(entity) : undefined;
  redirectLazyRelations(current().database.dataSource, model, entity, (relation) => {
    const context = current();
    const entry = managedIn(context);
    return entry && loadRelation(context, entry, relation);
  });

  // TypeORM's accessor takes any value that it has for the whole relation.
  for (const relation of model.collections) {
    const accessor = relation.metadata.isLazy && Object.getOwnPropertyDescriptor(entity, relation.name);
    if (!accessor) continue;
    Object.defineProperty(entity, relation.name, {
      get(this: object): unknown {
        const context = current();
        const entry = managedIn(context);
        const isPart =
          entry && relation.property.read(entity) !== undefined && isLoadedInPart(entry, relation);
        return isPart ? loadRelation(context, entry, relation) : accessor.get?.call(this);
      },
    });
  }
}
