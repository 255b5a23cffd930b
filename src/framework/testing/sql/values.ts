import type { DataSource, EntityMetadata } from 'typeorm';
import { plainValueOf } from '../../trace/plain-value';
import { showTokens } from './show-tokens';
import { is, type Token } from './tokens';

/** Stands for a part of a write that its statement does not reveal. */
export class Unknown {
  constructor(
    readonly why: string,
    /** What it can be, where that much is known. */
    readonly candidates?: readonly unknown[],
  ) {}
}

/** A bigint or a decimal, which entities hold as a number or as text. A pattern may name it either way. */
export class Numeric {
  constructor(private readonly value: number | string) {}

  get spellings(): unknown[] {
    const { value } = this;
    return [
      value,
      String(value),
      ...(Math.abs(Number(value)) <= Number.MAX_SAFE_INTEGER ? [Number(value)] : []),
    ];
  }

  toJSON(): unknown {
    return this.value;
  }
}

/** The value as the entity would hold it, which is how a pattern names it. */
export function valueOf(
  expression: readonly Token[],
  column: EntityMetadata['columns'][number] | undefined,
  { driver, options }: DataSource,
): unknown {
  const value = literalOf(expression);
  if (!column || value instanceof Unknown) return value;
  if (typeof value === 'string' && /^<\d+ bytes>$/.test(value)) return value;
  const type = driver.normalizeType(column);
  // The servers' drivers parse these before TypeORM sees them.
  const isParsed =
    /^(tiny|small|medium)?int(eger)?$/.test(type) ||
    (/^jsonb?$/.test(String(column.type)) && options.type === 'postgres');
  const held = plainValueOf(() =>
    driver.prepareHydratedValue(isParsed && typeof value === 'string' ? JSON.parse(value) : value, column),
  );
  if (held === '<unreadable>') return new Unknown(`${column.propertyPath} cannot be read back`);
  const isNumeric = /^(bigint|decimal|numeric)$/.test(type) && !column.transformer;
  return isNumeric && (typeof held === 'string' || typeof held === 'number') ? new Numeric(held) : held;
}

function literalOf(expression: readonly Token[]): unknown {
  const [first, second] = expression;
  if (expression.length === 2 && is(first, '-') && typeof second?.value === 'number') return -second.value;
  return expression.length === 1 && first?.kind === 'value'
    ? first.value
    : new Unknown(`the database works out the value of ${showTokens(expression)}`);
}
