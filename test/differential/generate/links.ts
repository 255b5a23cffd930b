import { changesBetween, linkedTo, listOf, type Rows } from '../run/rows';
import { type Mapping, relationsOf, type Side } from './mapping';
import type { Label, Step, Target } from './steps';

/** A link between two rows that is made or cut, as seen from one of its sides. */
export interface Link {
  label: Label;
  side: Side;
  member: Label;
  isMade: boolean;
  /** How the step names the member. */
  by?: 'object' | 'key' | 'key property' | 'new';
}

/** The links that a step asks for. */
export function linksAskedBy(step: Step, before: Rows): Link[] {
  const made = (label: Label, side: Side, targets: Target[]): Link[] =>
    targets.flatMap((target) => [
      { label, side, member: target.label, isMade: true, by: 'by' in target ? target.by : 'new' },
      ...within(target),
    ]);
  const within = (target: Target) =>
    'links' in target ? target.links.flatMap((link) => made(target.label, ...link)) : [];
  const cut = (label: Label, side: Side, members: Label[]): Link[] =>
    members.map((member) => ({ label, side, member, isMade: false }));

  if (step.action === 'create') return within(step.draft);
  if (!('side' in step)) return [];
  const { label, side } = step;
  if (step.action === 'unlink') return cut(label, side, [step.member]);

  const targets = step.action === 'link' ? [step.target] : step.targets;
  const replaced = step.action === 'link' && side.isMany ? [] : linkedTo(before, label, side);
  const dropped = replaced.filter((member) => !targets.some((target) => target.label === member));
  const left =
    step.action === 'link' && step.formerOwner ? cut(step.formerOwner, side, [step.target.label]) : [];
  return [...made(label, side, targets), ...cut(label, side, dropped), ...left];
}

/** The links that came or went, each from its owning side. */
export function linksChanged(mapping: Mapping, before: Rows, after: Rows): Link[] {
  return changesBetween(before, after).flatMap(({ label, column, from, to }) => {
    const side = relationsOf(mapping).find(({ owning }) => owning.name === column)?.owning;
    const [old, now] = side ? [listOf(from), listOf(to)] : [[], []];
    return [...old, ...now]
      .filter((member) => old.includes(member) !== now.includes(member))
      .map((member) => ({ label, side, member, isMade: now.includes(member) }));
  });
}

export function reversed({ label, side, member, isMade }: Link): Link {
  const { owning, inverse } = side.relation;
  return { label: member, side: side.isOwning ? inverse : owning, member: label, isMade };
}

export const isStored = (rows: Rows, { label, side, member }: Link) =>
  linkedTo(rows, label, side).includes(member);

/** Where a link is stored: a foreign key, or a row of a junction table. */
export function placeOf(link: Link): string {
  const { label, side, member } = link.side.isOwning ? link : reversed(link);
  return `${label}.${side.name}${side.isMany ? `.${member}` : ''}`;
}
