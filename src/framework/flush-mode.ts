/** When the session writes its changes. The manual page "When a flush happens" has the whole rule. */
export const FlushMode = {
  /** Before a query that reads a table with pending changes, and at commit. */
  AUTO: 'auto',
  /** At commit only. */
  COMMIT: 'commit',
  /** Only when `session.flush()` is called. */
  MANUAL: 'manual',
  /** Before every query, and at commit. */
  ALWAYS: 'always',
} as const;

export type FlushMode = (typeof FlushMode)[keyof typeof FlushMode];
