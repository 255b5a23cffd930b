/** What a method does about the transaction of its caller. The names and their meanings are Spring's. */
export const Propagation = {
  /** Joins it, or begins one. */
  REQUIRED: 'required',
  /** Suspends it, and begins another on a second connection. */
  REQUIRES_NEW: 'requires-new',
  /** Sets a savepoint in it, or begins one. */
  NESTED: 'nested',
  /** Joins it, or runs without one. */
  SUPPORTS: 'supports',
  /** Suspends it, and runs without one. */
  NOT_SUPPORTED: 'not-supported',
  /** Joins it, and fails if there is none. */
  MANDATORY: 'mandatory',
  /** Fails if there is one. */
  NEVER: 'never',
} as const;

export type Propagation = (typeof Propagation)[keyof typeof Propagation];

export type Action = 'begin' | 'join' | 'nest' | 'go-without' | 'refuse';

export const ACTIONS: Record<Propagation, { readonly inside: Action; readonly outside: Action }> = {
  required: { inside: 'join', outside: 'begin' },
  'requires-new': { inside: 'begin', outside: 'begin' },
  nested: { inside: 'nest', outside: 'begin' },
  supports: { inside: 'join', outside: 'go-without' },
  'not-supported': { inside: 'go-without', outside: 'go-without' },
  mandatory: { inside: 'join', outside: 'refuse' },
  never: { inside: 'refuse', outside: 'go-without' },
};
