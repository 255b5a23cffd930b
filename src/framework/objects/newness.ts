import type { Model, Relation } from '../database/mapping/model';
import { newInstance } from '../database/typeorm/instances';
import { type Entry, givenKeyIn, isBareReference, keyIn } from './entry';
import type { IdentityMap } from './identity-map';

/** `doubtful`: only the database can tell. */
export type Newness = 'new' | 'doubtful' | 'stored';

/** Whether an unmanaged object that an insert cascade reaches stands for a new row. */
export function newnessOf(objects: IdentityMap, relation: Relation, value: object): Newness {
  const { target, kind } = relation;
  if (keyIn(value, target.primary) === undefined || isStartingZero(target, value)) return 'new';
  const isMember = kind === 'inverse' && !isBareReference(target, value, relation);
  if (isMember && target.primary.some(({ property }) => property?.read(value) === undefined)) return 'new';

  // With the key of a managed object it is a copy of that one, unless it is there to replace it.
  const original = objects.resolve(target, value);
  if (original && !original.isRemoved) return 'stored';
  if (objects.deleted.has(value)) return 'new';
  if (!looksNew(target, value)) return 'stored';
  if (original) return isBareReference(target, value, relation) ? 'stored' : 'new';
  if (isBareReference(target, value, relation) || givenKeyIn(target, value) === undefined) return 'doubtful';
  // A member of a collection with an assigned key is taken to be new, and so is an object that lacks its version.
  const isAssigned = target.primary.every(({ metadata }) => !metadata.isGenerated);
  return target.version || (isMember && isAssigned) ? 'new' : 'doubtful';
}

/** An object is not new if it has a key that the database counted, or a key and a version. */
export function looksNew(model: Model, entity: object): boolean {
  if (givenKeyIn(model, entity) === undefined) return true;
  const isCounted = model.primary.some(
    ({ metadata }) => metadata.isGenerated && metadata.generationStrategy !== 'uuid',
  );
  return !isCounted && (model.version?.isUnset(model.version.property?.read(entity)) ?? true);
}

/** Whether a detached copy has other values than the managed object. */
export function contradicts(copy: object, { model, entity }: Entry): boolean {
  return model.columns.some((column) => {
    const [ours, theirs] = [entity, copy].map((object) => column.property?.read(object));
    const isData = column.isUpdatable && !column.metadata.isUpdateDate;
    if (!isData || ours === undefined || column.matches(column.freeze(ours), theirs)) return false;
    const isKey = column.metadata.isPrimary || column.metadata.referencedColumn !== undefined;
    return !isKey || keyIn(copy, [column]) !== keyIn(entity, [column]);
  });
}

/** A generated key of 0 may be that of a row, or stand for "none yet". */
export function hasZeroKey(model: Model, value: object): boolean {
  return givenKeyIn(model, value) === undefined && keyIn(value, model.primary) !== undefined;
}

const zeroStarters = new WeakMap<Model, boolean>();

/** Whether its key is the 0 that the class starts every object with. */
function isStartingZero(model: Model, value: object): boolean {
  if (!hasZeroKey(model, value) || value.constructor === Object) return false;
  if (!zeroStarters.has(model)) zeroStarters.set(model, hasZeroKey(model, newInstance(model)));
  return zeroStarters.get(model) === true;
}
