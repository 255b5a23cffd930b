import { sourceOf } from './generate/entity-source';
import type { Mapping, Side } from './generate/mapping';
import type { Target } from './generate/steps';
import type { Outcome } from './run/plain-run';

/** A failed case, for a person to read. The listeners that only tell the test what they heard are left out. */
export function describeCase(mapping: Mapping, log: string[]): string {
  const source = sourceOf(mapping)
    .split('\n')
    .filter((line) => !/\{ hear\(/.test(line));
  return [...source, '', ...log].join('\n');
}

export function describeStep({ step, refusal }: Outcome): string {
  const note = refusal ? ` // TypeORM refuses: ${refusal.message}` : '';
  switch (step.action) {
    case 'create':
      return `persist(${describeTarget(step.draft)})`;
    case 'edit':
      return `${step.label}.${step.path} ${step.path === 'tags' ? 'gains' : '='} ${JSON.stringify(step.value)}`;
    case 'link': {
      const move = step.formerOwner ? `, which ${step.formerOwner}.${step.side.name} drops` : '';
      return `${step.label}.${step.side.name} ${step.side.isMany ? 'gains' : '='} ${describeTarget(step.target)}${move}`;
    }
    case 'unlink':
      return `${step.label}.${step.side.name} drops ${step.member}${note}`;
    case 'merge':
      return `merge(key of ${step.label}, text: '${step.text}'${step.side ? describeLink([step.side, step.targets]) : ''})${note}`;
    default:
      return `${step.action}(${step.label})${note}`;
  }
}

function describeTarget(target: Target): string {
  if ('by' in target) return target.by === 'object' ? target.label : `${target.label} by ${target.by}`;
  return `new ${target.className}(${target.label}${target.links.map(describeLink).join('')})`;
}

function describeLink([{ name, isMany }, targets]: [Side, Target[]]): string {
  const list = targets.map(describeTarget).join(', ');
  return `, ${name}: ${isMany ? `[${list}]` : list}`;
}
