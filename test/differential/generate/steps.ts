import { linkedTo, type Rows } from '../run/rows';
import { type Entity, hasCode, type Mapping, type Side } from './mapping';
import type { Choice, Dice } from './program';

/** Each row has a label such as `ant3`, by which the twins' rows are matched whatever keys they were given. */
export type Label = string;

/** A stored row, and how a relation is pointed to it. */
export interface Reference {
  label: Label;
  by: 'object' | 'key' | 'key property';
}

/** A new object, with the objects that it is linked to. */
export interface Draft {
  label: Label;
  className: string;
  values: object;
  links: [Side, Target[]][];
}

export type Target = Reference | Draft;

export type Step =
  | { action: 'create'; label: Label; draft: Draft }
  | { action: 'edit'; label: Label; path: string; value: unknown }
  | { action: 'link'; label: Label; side: Side; target: Target; formerOwner?: Label }
  | { action: 'unlink'; label: Label; side: Side; member: Label }
  | { action: 'merge'; label: Label; text: string; side?: Side; targets?: Target[] }
  | { action: 'remove' | 'softRemove' | 'recover'; label: Label; loadsCascades: boolean };

export const entityOf = (mapping: Mapping, label: Label) =>
  mapping.find(({ name }) => label.startsWith(name.toLowerCase()));

/** Turns the choices of one program into steps that make sense for the rows as they are by then. */
export class StepMaker {
  #serials = new Map<Entity, number>();
  #edits = 0;
  #drafts = 0;
  #rows: Rows;
  #dice: Dice;

  constructor(private readonly mapping: Mapping) {}

  /** Where there is nothing to do the chosen action to, the step makes a row. */
  next(action: Choice['action'], dice: Dice, rows: Rows): Step {
    [this.#rows, this.#dice, this.#drafts] = [rows, dice, 0];
    return this[action]() ?? this.create();
  }

  create(): Step {
    const draft = this.#draft(this.#dice.pick(this.mapping.filter((entity) => this.#canMake(entity))), 2);
    return { action: 'create', label: draft.label, draft };
  }

  edit(): Step {
    const label = this.#dice.pick(this.#live());
    if (!label) return undefined;
    const number = ++this.#edits;
    const edits = Object.entries({
      text: this.#dice.oneIn(4) ? null : `text ${number}`,
      'address.city': `city ${number}`,
      'address.zip': number % 3 || null,
      tags: `tag ${number}`,
      grade: number % 8,
      secret: `secret ${number}`,
      origin: `origin ${number}`,
      title: `title ${number}`,
    });
    const [path, value] = this.#dice.pick(edits.filter(([path]) => path in this.#rows[label]));
    return { action: 'edit', label, path, value };
  }

  link(): Step {
    const { label, side } =
      this.#dice.pick(this.#ends().filter(({ label, side }) => this.#canLink(label, side))) ?? {};
    const target = side && this.#target(side, 1, linkedTo(this.#rows, label, side));
    if (!target) return undefined;
    const isMove = !side.isOwning && side.relation.kind === 'many-to-one' && 'by' in target;
    const owners =
      isMove && this.#dice.oneIn(2) ? linkedTo(this.#rows, target.label, side.relation.owning) : [];
    return { action: 'link', label, side, target, formerOwner: owners.find((owner) => this.#isLive(owner)) };
  }

  unlink(): Step {
    const links = this.#ends()
      .filter(({ side }) => !(side.isOwning && side.relation.isRequired))
      .flatMap((end) => linkedTo(this.#rows, end.label, end.side).map((member) => ({ ...end, member })));
    const link = this.#dice.pick(links.filter(({ member }) => this.#isLive(member)));
    return link && { action: 'unlink', ...link };
  }

  merge(): Step {
    const label = this.#dice.pick(this.#live());
    if (!label) return undefined;
    const step = { action: 'merge' as const, label, text: `text ${++this.#edits}` };
    const side = this.#dice.pick(
      entityOf(this.mapping, label).sides.filter((side) => this.#canLink(label, side)),
    );
    const members = side ? linkedTo(this.#rows, label, side) : [];
    // save() would drop the soft-removed members, which the caller cannot have seen.
    if (!side || !members.every(this.#isLive)) return step;
    const kept = members.filter(() => side.isMany && !this.#dice.oneIn(3));
    const added = this.#target(side, 0, members);
    const targets = [...kept.map((label) => ({ label })), ...(added ? [added] : [])];
    if (targets.length === 0 && !side.isMany) return step;
    return {
      ...step,
      side,
      targets: targets.map((one) => ('values' in one ? one : { ...one, by: 'key' })) as Target[],
    };
  }

  remove = () => this.#removal('remove', this.#live());

  softRemove = () =>
    this.#removal(
      'softRemove',
      this.#live().filter((label) => 'deletedAt' in this.#rows[label]),
    );

  recover = () =>
    this.#removal(
      'recover',
      Object.keys(this.#rows).filter((label) => !this.#isLive(label)),
    ) ?? this.softRemove();

  #removal(action: 'remove' | 'softRemove' | 'recover', labels: Label[]): Step {
    const label = this.#dice.pick(labels);
    return label && { action, label, loadsCascades: this.#dice.oneIn(2) };
  }

  #isLive = (label: Label) => !this.#rows[label].deletedAt;

  #live = () => Object.keys(this.#rows).filter(this.#isLive);

  #ends = () =>
    this.#live().flatMap((label) => entityOf(this.mapping, label).sides.map((side) => ({ label, side })));

  /** The rows that a side can be pointed to. One-to-one partners are taken, and a key cannot move. */
  #candidates({ relation, target, isOwning }: Side): Label[] {
    const taken = Object.values(this.#rows).map((row) => row[relation.owning.name]);
    return this.#live().filter(
      (label) =>
        entityOf(this.mapping, label) === target &&
        (isOwning ? relation.kind !== 'one-to-one' || !taken.includes(label) : !relation.isKey),
    );
  }

  /** A key cannot move, and a second partner with the first one's key would overwrite it. */
  #canLink(label: Label, side: Side): boolean {
    return !side.relation.isKey || side.isMany || linkedTo(this.#rows, label, side).length === 0;
  }

  #canMake(entity: Entity, given?: Side): boolean {
    return entity.sides.every(
      (side) =>
        !isRequired(side) || side === given || this.#candidates(side).length > 0 || this.#canCascade(side),
    );
  }

  #canCascade(side: Side): boolean {
    return (
      side.cascade.includes('insert') &&
      this.#canMake(side.target, side.isOwning ? undefined : side.relation.owning)
    );
  }

  #target(side: Side, depth: number, excluded: Label[] = []): Target {
    const label = this.#dice.pick(this.#candidates(side).filter((label) => !excluded.includes(label)));
    if (this.#canCascade(side) && (!label || this.#dice.oneIn(3)))
      return this.#draft(side.target, depth, side);
    const hasProperty = side.isOwning && side.relation.hasKeyProperty;
    return (
      label && { label, by: this.#dice.pick(['object', 'key', hasProperty ? 'key property' : 'object']) }
    );
  }

  #draft(entity: Entity, depth: number, through?: Side): Draft {
    const serial = this.#serials.get(entity) ?? 0;
    this.#serials.set(entity, serial + 1);
    this.#drafts++;
    const label = `${entity.name.toLowerCase()}${serial}`;
    const isRoyal = entity.traits.includes('inheritance') && serial % 2 === 0;
    const values = {
      label,
      ...valuesOf(entity, serial),
      ...(hasCode(this.mapping, entity) && { code: 9 - serial }),
    };
    const links: Draft['links'] = [];
    for (const side of entity.sides) {
      const isWayBack = side.relation === through?.relation && side !== through;
      if (isWayBack || !(isRequired(side) || (depth > 0 && this.#drafts < 4 && this.#dice.oneIn(2))))
        continue;
      const first = this.#target(side, depth - 1);
      const second = first && side.isMany && this.#dice.oneIn(2) && this.#target(side, 0, [first.label]);
      if (first) links.push([side, second ? [first, second] : [first]]);
    }
    return { label, className: `${isRoyal ? 'Royal' : ''}${entity.name}`, values, links };
  }
}

const isRequired = ({ isOwning, relation }: Side) => isOwning && relation.isRequired;

function valuesOf({ key, traits }: Entity, serial: number): object {
  const byFeature = {
    assigned: { id: serial },
    composite: { region: serial % 2, serial: serial >> 1 },
    'link and position': { position: serial },
    'collated text': { id: `Key ${serial}` },
    timestamp: { id: new Date(Date.UTC(2021, 2, 4, 5, 6, 0, serial * 1250)) },
    embedded: { address: { city: 'Oslo' } },
    transformer: { tags: ['red', 'green'] },
    default: serial % 2 ? { grade: 0 } : {},
    'select: false': { secret: 'secret' },
    'update: false': { origin: 'origin' },
    listeners: { password: 'password' },
    'after load': { path: 'photo.jpg' },
  };
  return Object.assign({ text: 'text' }, ...[key, ...traits].map((feature) => byFeature[feature]));
}
