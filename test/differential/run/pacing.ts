import { isStored, type Link, placeOf, reversed } from '../generate/links';
import { holdsMembers, type Mapping, type Side } from '../generate/mapping';
import { entityOf, type Label } from '../generate/steps';
import { CASCADE_OF } from './perform';
import type { Outcome } from './plain-run';
import { changesBetween, linkedTo } from './rows';

/*
 * Plain TypeORM stores each step at once and loads afresh for the next. The session stores the sum of its steps, and
 * keeps its objects. This file says where a program has to flush or load again for the two to mean the same.
 * Everywhere else, steps pile up in one flush.
 */

const isAt = (label: Label, side: Side) => (link: Link) => link.label === label && link.side === side;

/** Whether one object's side of a relation was left behind: changed from elsewhere, or edited to no effect. */
export function isStale(label: Label, side: Side, earlier: Outcome[]): boolean {
  return earlier.some(({ asked, changed, after }) => {
    const assigned = asked.filter(isAt(label, side)).filter(({ by }) => by !== 'key property');
    const isLeftBehind = ({ member }: Link) =>
      after[member] && !assigned.some((link) => link.member === member);
    return (
      assigned.some((link) => isStored(after, link) !== link.isMade) ||
      [...changed, ...changed.map(reversed)].filter(isAt(label, side)).some(isLeftBehind)
    );
  });
}

export function needsFlushBefore(outcome: Outcome, unflushed: Outcome[]): boolean {
  const { step, asked } = outcome;
  const isNew = unflushed.some(({ before }) => !before[step.label]);
  // A merge names its row by the key, and `update: false` does not hold for an INSERT.
  if (isNew && (step.action === 'merge' || (step.action === 'edit' && step.path === 'origin'))) return true;
  // A merge finds rows by their keys, so it must not meet one that is about to come or go.
  if (
    step.action === 'merge' &&
    step.side &&
    unflushed.some((one) => deletesUnasked(one) || managedByTheFlush(one).length > 0)
  )
    return true;
  // Only the database knows which rows a cascade takes, and so which rows they leave free.
  if (asked.some(takesPartner) && unflushed.some(deletesUnasked)) return true;
  if (unflushed.some((earlier) => removesWhatCascadeFreed(outcome, earlier))) return true;
  // An orphan is still there for a cascade to go through, since another owner may yet take it in.
  const makesOrphans = (one: Outcome) => !(one.step.action in CASCADE_OF) && deletesUnasked(one);
  if (step.action in CASCADE_OF && unflushed.some(makesOrphans)) return true;
  const owners = [step.label, ...asked.map(({ label }) => label)];
  const isNeeded = (label: Label) =>
    step.action in CASCADE_OF || (step.action !== 'edit' && owners.includes(label));
  return (
    unflushed.flatMap(managedByTheFlush).some(isNeeded) ||
    asked.some(({ label, side }) => isStale(label, side, unflushed)) ||
    unflushed.some((earlier) => contradicts(outcome, earlier) || removesWhatWasLinked(outcome, earlier))
  );
}

const takesPartner = ({ isMade, by, side }: Link) =>
  isMade && by !== 'new' && side.relation.kind === 'one-to-one';

const deletesUnasked = ({ step, before, after }: Outcome) =>
  Object.keys(before).some((label) => !after[label] && label !== step.label);

/** New objects that no call has cascaded to, or whose keys leave open whether they are new. */
function managedByTheFlush({ step, asked }: Outcome): Label[] {
  const added = asked.filter(({ by }) => by === 'new');
  const isCertain = step.action === 'create' && added.every(({ side }) => side.target.key === 'generated');
  return isCertain ? [] : added.map(({ member }) => member);
}

/** Two steps edit one link. Only if they assign stored rows to the same property does the last one simply win. */
function contradicts(outcome: Outcome, earlier: Outcome): boolean {
  const touched = [...outcome.asked, ...(outcome.step.action in CASCADE_OF ? [] : outcome.changed)].map(
    placeOf,
  );
  const shared = [...earlier.asked, ...earlier.changed]
    .map(placeOf)
    .filter((place) => touched.includes(place));
  const isAssignment = ({ side, by }: Link) => !isInverseOfKey(side) && by !== 'new' && by !== 'key property';
  return shared.some((place) => {
    const edits = [earlier, outcome].map(({ asked }) => asked.filter((link) => placeOf(link) === place));
    const isReassigned = edits.every((links) => links.length > 0);
    return (
      !isReassigned || !edits.flat().every((link) => isAssignment(link) && link.side === edits[0][0].side)
    );
  });
}

const isInverseOfKey = ({ isOwning, relation }: Side) => !isOwning && relation.kind !== 'many-to-many';

/** A row that was only just linked to has no stored link for `onDelete` to act on. */
function removesWhatWasLinked({ after }: Outcome, { changed, asked }: Outcome): boolean {
  return [...changed, ...asked].some(({ isMade, member }) => isMade && !after[member]);
}

function removesWhatCascadeFreed({ before, after }: Outcome, earlier: Outcome): boolean {
  const isCascaded = (label: Label) => !earlier.after[label] && label !== earlier.step.label;
  return earlier.changed.some(({ label, member }) => isCascaded(label) && before[member] && !after[member]);
}

/** What a removal reaches depends on what is loaded, so the session must hold just what plain TypeORM has loaded. */
export function needsFreshObjects(
  mapping: Mapping,
  { step, before, after }: Outcome,
  earlier: Outcome[],
): boolean {
  if (step.action === 'merge') return Boolean(step.side) && isStale(step.label, step.side, earlier);
  if (step.action === 'recover') return true;
  if (!('loadsCascades' in step)) return false;
  const hasHidden = Object.values(before).some(({ deletedAt }) => deletedAt);
  const holdsOther = (label: Label, side: Side) =>
    hasHidden ||
    isStale(label, side, earlier) ||
    earlier.some(({ asked }) => asked.filter(isAt(label, side)).some(({ by }) => by === 'key')) ||
    !(step.loadsCascades || (step.action === 'remove' && holdsMembers(side)));
  const cascading = (label: Label) =>
    entityOf(mapping, label).sides.filter(({ cascade }) => cascade.includes(CASCADE_OF[step.action]));
  const reached = new Set([step.label, ...changesBetween(before, after).map(({ label }) => label)]);
  // The program may load further than the removal goes.
  for (const label of step.loadsCascades ? reached : [])
    for (const side of cascading(label))
      for (const member of linkedTo(before, label, side)) reached.add(member);
  return [...reached].some((label) => cascading(label).some((side) => holdsOther(label, side)));
}
