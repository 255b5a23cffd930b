import { foreignKeyOf, keyOf, type Side } from '../generate/mapping';
import { type Draft, entityOf, type Label, type Step, type Target } from '../generate/steps';
import type { Rows } from './rows';
import type { Store } from './twin-databases';

/** What a step needs of plain TypeORM or of the session. Both run the same steps, and differ only in this. */
export interface Twin {
  readonly store: Store;
  /** The rows as they should be before the step. */
  readonly rows: Rows;
  get(label: Label): Promise<any>;
  /** A detached copy of a stored row. There is none while the row waits for a flush. */
  copyOf(label: Label): Promise<any>;
  /** Loads a relation, and returns what it holds as a list. */
  load(object, side: Side): Promise<any[]>;
  persist(object): Promise<unknown>;
  edited(object): Promise<unknown>;
  merge(values): Promise<unknown>;
  remove(object): Promise<unknown>;
  softRemove(object): Promise<unknown>;
  recover(object): Promise<unknown>;
  /** Takes a member from the collection that it moves out of. */
  leave(owner: Label, side: Side, member: Label): Promise<void>;
}

export const CASCADE_OF = { remove: 'remove', softRemove: 'soft-remove', recover: 'recover' };

export async function perform(twin: Twin, step: Step): Promise<unknown> {
  if (step.action === 'create') return twin.persist(await build(twin, step.draft));
  if (step.action === 'merge') return twin.merge(await valuesToMerge(twin, step));

  const object = await twin.get(step.label);
  switch (step.action) {
    case 'edit': {
      const [name, inner] = step.path.split('.');
      if (name === 'tags') object.tags.push(step.value);
      else if (inner) object[name][inner] = step.value;
      else object[name] = step.value;
      return twin.edited(object);
    }
    case 'link': {
      const { side, target, formerOwner } = step;
      const members = side.isOwning && !side.isMany ? [] : await twin.load(object, side);
      if (formerOwner) await twin.leave(formerOwner, side, target.label);
      await link(twin, object, side, [target], side.isMany ? members : []);
      return twin.edited(object);
    }
    case 'unlink':
      await unlink(twin, object, step.side, step.member);
      return twin.edited(object);
    default:
      if (step.loadsCascades) await loadCascades(twin, object, step);
      return twin[step.action](object);
  }
}

async function build(twin: Twin, { className, values, links }: Draft) {
  const object = Object.assign(new twin.store.classes[className](), copy(values));
  for (const [side, targets] of links) await link(twin, object, side, targets);
  return object;
}

function copy(value) {
  if (value instanceof Date) return new Date(value);
  if (Array.isArray(value)) return [...value];
  if (typeof value !== 'object') return value;
  return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, copy(part)]));
}

async function link(twin: Twin, object, side: Side, targets: Target[], kept = []) {
  const members = [...kept];
  for (const target of targets) {
    const stored = 'by' in target && target.by !== 'object' && (await twin.copyOf(target.label));
    if (stored && target.by === 'key property') {
      for (const { name, referenced } of foreignKeyOf(side.relation)) object[name] = stored[referenced];
      return;
    }
    if (stored) members.push(referenceTo(stored, side));
    else members.push('by' in target ? await twin.get(target.label) : await build(twin, target));
  }
  await assign(object, side, members);
}

const references = new WeakMap<object, Label>();

/** `{ id }`, or whatever stands for it under this key and this relation. */
function referenceTo(stored, { target, isOwning, relation }: Side) {
  const needsCode = isOwning && relation.refersToCode;
  const reference = pick(stored, [...keyOf(target), ...(needsCode ? [{ name: 'code' }] : [])]);
  references.set(reference, stored.label);
  return reference;
}

export const labelOf = (object): Label => object.label ?? references.get(object);

const pick = (object, properties) => Object.fromEntries(properties.map(({ name }) => [name, object[name]]));

export async function unlink(twin: Twin, object, side: Side, member: Label) {
  const members = await twin.load(object, side);
  await assign(
    object,
    side,
    members.filter((other) => labelOf(other) !== member),
  );
}

export async function assign(object, { name, isMany }: Side, members: unknown[]) {
  const value = isMany ? members : (members[0] ?? null);
  object[name] = isLazy(object, name) ? Promise.resolve(value) : value;
  // TypeORM takes a promise's value a tick later.
  await object[name];
}

/** What is loaded of a relation, without making a lazy one load. */
export const peek = (object, { name }: Side) => object[isLazy(object, name) ? `__${name}__` : name];

const isLazy = (object, name) => name in Object.getPrototypeOf(object);

async function valuesToMerge(twin: Twin, { label, text, side, targets }: Step & { action: 'merge' }) {
  const stored = await twin.copyOf(label);
  const key = pick(stored, keyOf(entityOf(twin.store.mapping, label)));
  const values = Object.assign(new stored.constructor(), key, { text });
  if (side) await link(twin, values, side, targets);
  return values;
}

async function loadCascades(twin: Twin, root, { action }: Step) {
  const reached = new Set([root]);
  for (const object of reached)
    for (const side of entityOf(twin.store.mapping, object.label).sides)
      if (side.cascade.includes(CASCADE_OF[action]))
        for (const member of await twin.load(object, side))
          if (member.label in twin.rows) reached.add(member);
}
