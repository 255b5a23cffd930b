import { redirectLazyRelations } from '../../database/typeorm/instances';
import type { Entry } from '../../objects/entry';
import type { SessionContext } from '../context';
import { loadRelation } from './load-relation';

/** While the object is managed, its lazy relations load managed objects. Afterwards they are TypeORM's again. */
export function manageLazyRelations(entry: Entry, current: () => SessionContext): void {
  const { model, entity } = entry;
  if (model.metadata.lazyRelations.length === 0) return;
  redirectLazyRelations(current().database.dataSource, model, entity, ({ name }) => {
    const context = current();
    const managed = context.transaction.isOpen ? context.objects.entryOf(entity) : undefined;
    return managed && loadRelation(context, managed, name);
  });
}
