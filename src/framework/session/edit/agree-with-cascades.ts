import type { Model } from '../../database/mapping/model';
import { mayHideMembers } from '../../flush/find/removals';
import { amend } from '../../objects/checkpoint';
import { type Entry, keyIn, lists, membersOf } from '../../objects/entry';
import { groupBy } from '../../objects/group-by';
import { pendingRemovalOf } from '../../objects/pending-removal';
import { removesMembers } from '../../objects/owners';
import type { SessionContext } from '../context';
import { fetchAll, loadForAll } from '../load/load-many';

/** Corrects what `get` found for the cascades of `persist` and `remove`, which could not ask the database. */
export function agreeWithCascades(
  context: SessionContext,
  model: Model,
  id: unknown,
  found: object | null,
): Promise<object | null> | object | null {
  const { objects } = context;
  if (found) return objects.hasRemovals ? unlessRemoved(context, model, found) : found;
  const doubtful = objects.tables.get(model.root)?.doubtful;
  const candidate = doubtful?.size ? doubtful.get(keyIn(id, model.primary)) : undefined;
  return candidate ? manageIfNew(context, candidate) : null;
}

async function unlessRemoved(context: SessionContext, model: Model, found: object): Promise<object | null> {
  const { objects } = context;
  const isFarMember = [...objects.tables.values()].some(
    ({ root, removed }) => removed.size > 0 && farMembersOf(root).has(model.root),
  );
  if (isFarMember) await context.transaction.runWith({ autoFlush: false }, loadOwnersBetween);
  const entry = objects.entryOf(found);
  return entry && pendingRemovalOf(objects, entry) === 'removed' ? null : found;
}

/** The tables that a removal reaches through the members of members. */
function farMembersOf(model: Model): Set<Model> {
  const membersOfModel = ({ relations }: Model) =>
    relations.filter(removesMembers).map(({ target }) => target.root);
  const far = new Set(membersOfModel(model).flatMap(membersOfModel));
  for (const next of far) for (const member of membersOfModel(next)) far.add(member);
  return far;
}

/** A member finds its removed owner by way of those in between. The flush would have had to load them anyway. */
async function loadOwnersBetween(context: SessionContext): Promise<void> {
  const { objects } = context;
  const visited = new Set<Entry>();
  // Parallel calls each need the whole result, so the list is emptied only at the end.
  const removed = objects.freshRemovals.slice();
  for (let owners = removed; owners.length > 0;) {
    for (const owner of owners) visited.add(owner);
    const next: Entry[] = [];
    for (const [model, entries] of groupBy(owners, (entry) => entry.model)) {
      for (const relation of model.relations) {
        if (!removesMembers(relation) || !relation.target.relations.some(removesMembers)) continue;
        const unloaded = entries.filter(
          (entry) => !entry.isNew && (mayHideMembers(entry, relation) || !entry.complete?.has(relation)),
        );
        if (unloaded.length > 0) await loadForAll(context, model, unloaded, relation, { withDeleted: true });
        for (const { entity } of entries)
          for (const value of membersOf(relation.property.read(entity)))
            next.push(...[objects.entryOf(value) ?? []].flat());
      }
    }
    owners = next.filter((entry) => !visited.has(entry));
  }
  const remaining = objects.freshRemovals.filter((entry) => !visited.has(entry));
  objects.freshRemovals.length = 0;
  for (const entry of remaining) objects.freshRemovals.push(entry);
}

async function manageIfNew(context: SessionContext, candidate: Entry): Promise<object | null> {
  const { objects } = context;
  const { model, entity, cascade } = candidate;
  const isHeld = () =>
    cascade?.action === 'persist' &&
    objects.entryOf(cascade.from.entity)?.isRemoved === false &&
    lists(cascade.relation.property.read(cascade.from.entity), entity) &&
    !objects.deleted.has(entity);
  if (!candidate.isNew || !isHeld()) return null;
  // `get` does not see a row that is soft-removed.
  if (model.deleteDate)
    await context.transaction.runWith({ autoFlush: false }, (inner) =>
      fetchAll(inner, model, [entity], { withDeleted: true }),
    );
  const known = objects.resolve(model, entity);
  if (known) return known === candidate && !known.isRemoved ? entity : null;
  amend(context, () => {
    objects.add(candidate);
  });
  return entity;
}
