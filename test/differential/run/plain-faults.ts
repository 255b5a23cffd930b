import { isStored, type Link, linksChanged, placeOf } from '../generate/links';
import { holdsMembers, type Mapping } from '../generate/mapping';
import { entityOf, type Step } from '../generate/steps';
import { CASCADE_OF } from './perform';
import { changesBetween, linkedTo, type Rows } from './rows';

/**
 * Rows that plainly are not what the step asked for: it contradicts itself, or has met a fault of TypeORM's. Most of
 * those take one row for another where a link is part of the key.
 */
export function faultIn(mapping: Mapping, step: Step, asked: Link[], before: Rows, after: Rows) {
  return step.action in CASCADE_OF
    ? faultOfRemoval(mapping, step, before, after)
    : faultOfSave(mapping, asked, before, after);
}

function faultOfSave(mapping: Mapping, asked: Link[], before: Rows, after: Rows): string | undefined {
  if (asked.some((link) => link.isMade && !isStored(after, link))) return 'save() has lost a link.';
  const isAsked = (member) => asked.some((link) => link.member === member);
  const bystanders = ({ label, side }: Link) =>
    linkedTo(before, label, side).filter((member) => !isAsked(member));
  if (
    asked.some(
      (link) => link.side.isMany && bystanders(link).some((member) => !isStored(after, { ...link, member })),
    )
  )
    return 'save() has dropped a member that stayed.';
  const makesOrphans = asked.some(({ isMade, side }) => !isMade && !side.isOwning);
  const places = asked.map(placeOf);
  if (!makesOrphans && linksChanged(mapping, before, after).some((link) => !places.includes(placeOf(link))))
    return 'save() has changed a link that it was not asked to.';
}

function faultOfRemoval(mapping: Mapping, step: Step, before: Rows, after: Rows): string | undefined {
  const { action, label } = step;
  const isMissed = (label) =>
    after[label] && (action === 'remove' || after[label].deletedAt === (action === 'recover'));
  if (isMissed(label)) return `${action}() has missed its row.`;

  const isLoaded = action === 'remove' || ('loadsCascades' in step && step.loadsCascades);
  const members = entityOf(mapping, label)
    .sides.filter((side) => holdsMembers(side) && side.cascade.includes(CASCADE_OF[action]))
    .flatMap((side) => (isLoaded || side.loading === 'eager' ? linkedTo(before, label, side) : []));
  if (members.some(isMissed)) return `${action}() has missed a member.`;

  const isDate = ({ column }) => ['deletedAt', 'version'].includes(column);
  if (action !== 'remove' && !changesBetween(before, after).every(isDate))
    return `${action}() has changed more than dates.`;
}
