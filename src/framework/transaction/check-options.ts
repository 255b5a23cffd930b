import { inspect } from 'node:util';
import { ConfigurationError } from '../errors';
import { FlushMode } from '../flush-mode';
import type { TransactionManagerOptions, TransactionOptions } from './options';
import { Propagation } from './propagation/propagation';

export interface Rule {
  readonly expected: string;
  accepts(value: unknown): boolean;
}

/** Node's timers take anything longer for 1 ms. */
const LONGEST_TIMER = 2 ** 31 - 1;

const oneOf = (choices: readonly string[]): Rule => ({
  expected: `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`,
  accepts: (value) => choices.includes(value as string),
});
export const ofType = (type: string): Rule => ({
  expected: `a ${type}`,
  accepts: (value) => typeof value === type,
});
const duration: Rule = {
  expected: `a number of milliseconds, above 0 and at most ${LONGEST_TIMER}`,
  accepts: (value) => typeof value === 'number' && value > 0 && value <= LONGEST_TIMER,
};
const flushMode = oneOf(Object.values(FlushMode));
const isolation = oneOf(['READ UNCOMMITTED', 'READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE']);

export const TRANSACTION_RULES: Record<keyof TransactionOptions, Rule> = {
  propagation: oneOf(Object.values(Propagation)),
  readOnly: ofType('boolean'),
  replica: ofType('boolean'),
  flushMode,
  isolation,
  noRollbackFor: {
    expected: 'an array of error classes',
    accepts: (value) =>
      Array.isArray(value) && value.every((item) => typeof item === 'function' && 'prototype' in item),
  },
  timeout: duration,
  retry: {
    expected: 'a whole number, 0 or more',
    accepts: (value) => Number.isInteger(value) && (value as number) >= 0,
  },
  name: ofType('string'),
  mapError: ofType('function'),
};

export const MANAGER_RULES: Record<keyof TransactionManagerOptions, Rule> = {
  flushMode,
  isolation,
  unflushedChanges: oneOf(['warn', 'error', 'ignore']),
  acquireTimeout: duration,
  replica: ofType('boolean'),
  onError: ofType('function'),
  onBegin: ofType('function'),
  lateWork: oneOf(['error', 'warn']),
  joinPlainTransactions: ofType('boolean'),
};

/** A misspelt `readonly` or `'REQUIRES_NEW'` would otherwise change what is stored, and nobody would be told. */
export function checkOptions(options: unknown, rules: Readonly<Record<string, Rule>>, subject: string): void {
  if (typeof options !== 'object' || options === null) {
    throw new ConfigurationError(
      `Cannot use ${inspect(options)} as the options of ${subject}. Pass an object.`,
    );
  }
  for (const [name, value] of Object.entries(options)) {
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined;
    if (!rule)
      throw new ConfigurationError(
        `Cannot use the option '${name}' in ${subject}. The options are: ${Object.keys(rules).join(', ')}.`,
      );
    if (value === undefined || rule.accepts(value)) continue;
    throw new ConfigurationError(
      `Cannot use ${name}: ${inspect(value)} in ${subject}. It has to be ${rule.expected}.`,
    );
  }
}

export function checkTransactionOptions(options: TransactionOptions, subject: string): void {
  checkOptions(options, TRANSACTION_RULES, subject);
  if (options.replica && !options.readOnly) {
    throw new ConfigurationError(
      `Cannot use replica: true in ${subject} without readOnly: a replica takes no writes. Add readOnly: true, or remove replica.`,
    );
  }
}

/** The level that was given to one of TypeORM's calls. It becomes part of BEGIN, and servers take it in any case. */
export function checkedIsolation(
  given: string | undefined,
  subject: string,
): TransactionOptions['isolation'] {
  const options = { isolation: given?.toUpperCase() } as TransactionOptions;
  checkOptions(options, TRANSACTION_RULES, subject);
  return options.isolation;
}
