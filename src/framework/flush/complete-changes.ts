import { groupBy } from '../objects/group-by';
import { endlessListeners, type FlushCause, MOST_ROUNDS } from './cause';
import type { ChangeSet } from './find/change-set';
import { findChanges } from './find/find-changes';
import { announce, eventOf, heardRows } from './listeners';
import type { FlushContext } from './services';

/** Completes a change set. Cascades and before-listeners can each add to it, and so give each other more to do. */
export async function completeChanges(
  { objects, database, services }: FlushContext,
  cause: FlushCause,
  changes: ChangeSet,
): Promise<ChangeSet> {
  const announced = new Map<object, string>();
  const lookedFor = new Set<object>();
  for (let rounds = 0; ; changes = findChanges(objects, database.mapping)) {
    const doubtful = changes.doubtful.filter(({ entity }) => !lookedFor.has(entity));
    if (doubtful.length > 0) {
      for (const { entity } of doubtful) lookedFor.add(entity);
      // Those whose rows are found then count as copies of managed objects.
      for (const [model, wanted] of groupBy(doubtful, (entry) => entry.model))
        await services.loadByKeys(
          model,
          wanted.map(({ entity }) => entity),
        );
      continue;
    }
    for (const entry of changes.cascaded) objects.add(entry);
    const heard = heardRows(database.dataSource, changes.rows, 'before').filter(
      (row) => announced.get(row.entry.entity) !== eventOf(row),
    );

    if (changes.cascaded.some(({ model }) => model.metadata.lazyRelations.length > 0)) {
      // Their lazy relations hold promises, which show their values a tick later.
      await Promise.resolve();
    } else if (changes.unloaded.length > 0) {
      for (const [relation, wanted] of groupBy(changes.unloaded, (item) => item.relation))
        await services.loadRelation(
          wanted[0].entry.model,
          wanted.map(({ entry }) => entry),
          relation,
        );
    } else if (heard.length > 0) {
      if (++rounds === MOST_ROUNDS) throw endlessListeners(cause);
      for (const row of heard) announced.set(row.entry.entity, eventOf(row));
      await services.runListeners((runner) => announce(runner, heard, 'before'));
    } else {
      return changes;
    }
  }
}
