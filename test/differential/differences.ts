import { QueryFailedError } from 'typeorm';
import { isTypeorm03 } from '../support/database';
import { isStored, type Link, reversed } from './generate/links';
import { foreignKeyOf, holdsMembers, type Mapping } from './generate/mapping';
import { entityOf, type Label, type Step } from './generate/steps';
import type { Outcome } from './run/plain-run';
import type { PlainTwin } from './run/plain-twin';
import { linkedTo, type Rows } from './run/rows';
import type { SessionTwin } from './run/session-twin';

/*
 * Every way in which the session differs from plain TypeORM on purpose; docs/session.md has them in a table. Those
 * that have no function here need none, since the plain twin takes the care that the session takes by itself: it
 * loads a collection whole, soft-removed members included, and afresh for each step, and it saves no stale copy.
 */

/** A version counts the flushes that wrote a row, and not the calls of save(). `checkWrites` checks it instead. */
export const isCountedDifferently = (column: string) => column === 'version';

/**
 * Along one-to-many and one-to-one, a removal loads the members and takes them too, soft-removed ones included.
 * Returns what remove() has to be given for that. From there, 1.x cascades to what is loaded, and 0.3 not at all.
 */
export async function withRemovedMembers(twin: PlainTwin, root): Promise<object[]> {
  const reached = new Set([root]);
  for (const object of reached)
    for (const side of entityOf(twin.store.mapping, object.label).sides)
      if (side.cascade.includes('remove') && holdsMembers(side))
        for (const member of await twin.loadMembers(object, side)) reached.add(member);
  return isTypeorm03 ? [...reached] : [root];
}

/** A deleted orphan takes the cascading members that cannot outlast it. Returns them in an order to remove them in. */
export function membersOfOrphans(mapping: Mapping, asked: Link[], rows: Rows): Label[] {
  const isDeleted = ({ isMade, side: { isOwning, relation } }: Link) => {
    const { kind, isRequired, orphanedRowAction = 'nullify' } = relation;
    const deletes =
      orphanedRowAction === 'delete' || (orphanedRowAction === 'nullify' && isRequired && !isTypeorm03);
    return !isMade && !isOwning && kind === 'many-to-one' && deletes;
  };
  const hasMoved = ({ member, side }: Link) =>
    asked.some((link) => link.isMade && link.side === side && link.member === member);
  const orphans = asked.filter((link) => isDeleted(link) && !hasMoved(link)).map(({ member }) => member);
  const reached = new Set(orphans);
  for (const label of reached)
    for (const side of entityOf(mapping, label).sides)
      if (
        side.cascade.includes('remove') &&
        holdsMembers(side) &&
        !side.isOwning &&
        side.relation.onDelete !== 'SET NULL'
      )
        for (const member of linkedTo(rows, label, side)) reached.add(member);
  return [...reached].slice(orphans.length).reverse();
}

/** A change on the inverse side is always written. Where save() has passed over one, the owning side is saved too. */
export function stepsForInverseSides(asked: Link[], rows: Rows): Step[] {
  return asked
    .filter((link) => link.isMade && !link.side.isOwning && !isStored(rows, link))
    .map(reversed)
    .map(({ label, side, member }) => ({
      action: 'link',
      label,
      side,
      target: { label: member, by: 'object' },
    }));
}

const isBareMember = ({ side, by }: Link) => !side.isOwning && by === 'key';

/** A member that is only named by its key has no object whose listeners could run. For a subscriber it is loaded. */
export const mayGoUnheard = (label: Label, steps: Outcome[]) =>
  steps.some(({ asked }) => asked.some((link) => link.member === label && isBareMember(link)));

/** The session stores much that save() refuses, such as rows that refer to each other. It must not delete instead. */
export function mustRefuseToo({ step, refusal }: Outcome): boolean {
  if (step.action !== 'unlink' || !step.side.relation.isRequired) return false;
  const isAboutLink = foreignKeyOf(step.side.relation).some(({ name }) => refusal.message.includes(name));
  return isAboutLink && refusal instanceof QueryFailedError && /null/i.test(refusal.message);
}

/**
 * The session orders its DELETEs by the links that it knows. Where ON DELETE CASCADE takes one of two doomed rows, and one
 * restricts the other, the database accepts some orders and refuses others, and remove() has only been lucky.
 */
export function dependsOnOrderOfDeletes(changed: Link[], after: Rows): boolean {
  const doomed = changed.filter(({ label, member, side }) => !after[label] && !after[member] && !side.isMany);
  const cascading = doomed.filter(({ side }) => side.relation.onDelete === 'CASCADE');
  return doomed.some(
    ({ label, side, member }) =>
      (side.relation.onDelete ?? 'RESTRICT') === 'RESTRICT' &&
      cascading.some((link) => link.label === member || (link.label === label && link.member !== member)),
  );
}

/** What a flush leaves unlike a fresh load, as save() does. */
export function mayDifferFromFreshLoad(twin: SessionTwin, label: Label, path: string): boolean {
  const { held, remembered: steps } = twin;
  // An edit of an `update: false` column stays in the object.
  if (path === 'origin')
    return steps.some(({ step }) => step.label === label && 'path' in step && step.path === path);
  // A new object has had no `@AfterLoad`.
  if (path === 'path')
    return (
      held.get(label).path === 'photo.jpg' &&
      steps.some(({ before, after }) => !before[label] && after[label])
    );

  const deletesUnloaded = ({ before, after }) =>
    Object.keys(before).some((other) => !after[other] && !held.has(other));
  const { sides } = entityOf(twin.store.mapping, label);
  // The flush does not see ON DELETE CASCADE take a row that is not loaded, and so misses the SET NULL that follows.
  const link = sides.find(({ name }) => path === `${name}Ids` || path.startsWith(`${name}_`));
  const losesTarget = ({ before, after }: Outcome) =>
    linkedTo(before, label, link).some((target) => !after[target]) && deletesUnloaded({ before, after });
  if (link?.isOwning && link.relation.onDelete === 'SET NULL' && steps.some(losesTarget)) return true;

  const side = sides.find(({ name }) => path === `${name}Ids`);
  if (!side) return false;
  // Whether `@RelationId` lists a soft-removed member depends on the kind of relation and on how it was loaded.
  const hasHidden = (rows: Rows) => linkedTo(rows, label, side).some((member) => rows[member].deletedAt);
  // Nor can it lose a member that moves away unloaded, or goes by ON DELETE CASCADE with a row that is not loaded.
  const losesUnloaded = ({ asked, before, after }: Outcome) =>
    linkedTo(before, label, side).some((member) =>
      after[member]
        ? asked.some((link) => link.member === member && isBareMember(link))
        : deletesUnloaded({ before, after }),
    );
  return (
    hasHidden(twin.rows) ||
    steps.some((one) => hasHidden(one.before) || hasHidden(one.after) || losesUnloaded(one))
  );
}
