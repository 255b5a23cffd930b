import type { Entry } from '../objects/entry';
import { groupBy } from '../objects/group-by';
import { endlessListeners, type FlushCause, MOST_ROUNDS } from './cause';
import type { ChangeSet } from './find/change-set';
import { findChanges } from './find/find-changes';
import { announce, type Announcement, announcementsOf } from './listeners';
import { narrow } from './narrow';
import type { FlushContext } from './services';

/** Finds all that is to be written. Cascades and before-listeners can each add to it, and give each other more to do. */
export async function findAllChanges(
  context: FlushContext,
  cause: FlushCause,
  found?: ChangeSet,
): Promise<ChangeSet> {
  const { objects, database, services } = context;
  const lookedFor = new Set<object>();
  const announced = new Map<unknown, Set<string>>();
  for (let rounds = 0, changes = found ?? changesOf(context); ; changes = changesOf(context)) {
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
    const heard = context.isMuted ? [] : announcementsOf(database.dataSource, changes, 'before');
    const unheard = heard.filter((announcement) => isNews(announcement, announced.get(announcement.subject)));

    if (changes.cascaded.some(hasLazyRelations)) {
      // They hold promises, which show their values a tick later.
      await Promise.resolve();
    } else if (changes.unloaded.length > 0) {
      for (const [relation, wanted] of groupBy(changes.unloaded, (item) => item.relation))
        await services.loadRelation(
          wanted[0].entry.model,
          wanted.map(({ entry }) => entry),
          relation,
        );
    } else if (unheard.length > 0) {
      if (++rounds === MOST_ROUNDS) throw endlessListeners(cause);
      for (const { subject, event } of unheard)
        announced.set(subject, (announced.get(subject) ?? new Set<string>()).add(event));
      await services.runListeners((runner) => announce(runner, objects, unheard, 'before'));
    } else {
      return changes;
    }
  }
}

export function changesOf({ objects, database, only }: Omit<FlushContext, 'services' | 'tracer'>): ChangeSet {
  const changes = findChanges(objects, database.mapping);
  if (!only) return changes;
  return narrow(changes, (entity) => only.has(entity) || objects.saveRequests.has(entity), database.dialect);
}

/** What the listener of a soft removal or a recovery assigns is part of that, and no update of its own. */
function isNews({ event }: Announcement, told: ReadonlySet<string> | undefined): boolean {
  return !told || (!told.has(event) && event !== 'Update');
}

function hasLazyRelations({ model }: Entry): boolean {
  return model.metadata.lazyRelations.length > 0;
}
