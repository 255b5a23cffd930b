import {
  CASCADES,
  type Entity,
  KEYS,
  KINDS,
  type Mapping,
  ON_DELETE,
  ORPHAN_ACTIONS,
  type Side,
  TRAITS,
} from './generate/mapping';
import { ACTIONS, INTERLUDES } from './generate/program';
import { entityOf } from './generate/steps';
import type { Outcome } from './run/plain-run';
import { changesBetween, listOf } from './run/rows';

const OPTIONS = ['isRequired', 'refersToCode', 'hasKeyProperty'] as const;

const FEATURES = [
  ...KEYS.map((key) => `key: ${key}`),
  ...TRAITS,
  ...KINDS.flatMap((kind) => [`one-sided ${kind}`, `two-sided ${kind}`]),
  ...CASCADES.map((cascade) => `cascade: ${cascade}`),
  ...ON_DELETE.map((action) => `onDelete: ${action}`),
  ...ORPHAN_ACTIONS.map((action) => `orphanedRowAction: ${action}`),
  ...OPTIONS,
  ...['eager', 'lazy', 'relation id', 'rollback'],
  ...ACTIONS,
  ...INTERLUDES,
];

/** What the compared cases had in them. A feature counts once a row that has it was written, not when it is mapped. */
export class Coverage {
  cases = 0;
  compared = 0;
  refused = 0;
  readonly #seen = new Set<string>();

  add(mapping: Mapping, outcomes: Outcome[]) {
    const done = outcomes.filter(({ refusal }) => !refusal);
    this.cases++;
    this.compared += done.length;
    this.refused += outcomes.length - done.length;
    for (const outcome of done) for (const feature of featuresOf(mapping, outcome)) this.#seen.add(feature);
  }

  get missing(): string[] {
    return FEATURES.filter((feature) => !this.#seen.has(feature));
  }
}

function* featuresOf(mapping: Mapping, { choice, step, before, after }: Outcome) {
  yield* [step.action, ...choice.interludes];
  if (choice.isRolledBack) yield 'rollback';
  if (step.action === 'unlink' && !step.side.isOwning)
    yield `orphanedRowAction: ${step.side.relation.orphanedRowAction}`;
  for (const { label, column, from, to } of changesBetween(before, after)) {
    const entity: Entity = entityOf(mapping, label);
    yield* [`key: ${entity.key}`, ...entity.traits];
    const side = entity.sides.find(({ name }) => name === column);
    if (side && listOf(from).length + listOf(to).length > 0) yield* featuresOfRelation(side);
  }
}

function* featuresOfRelation({ relation }: Side) {
  yield `${relation.inverse ? 'two' : 'one'}-sided ${relation.kind}`;
  yield* [`onDelete: ${relation.onDelete}`, ...OPTIONS.filter((option) => relation[option])];
  for (const { cascade, loading, hasRelationId } of listOf(relation.inverse).concat(relation.owning))
    yield* [...cascade.map((one) => `cascade: ${one}`), loading, hasRelationId && 'relation id'];
}
