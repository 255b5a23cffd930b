const CONTROLS = {
  begin: /^(BEGIN(?!\s+NOT ATOMIC)|START\s+TRANSACTION)\b/i,
  'rollback-to-savepoint': /^ROLLBACK(\s+(WORK|TRANSACTION))?\s+TO\b/i,
  rollback: /^ROLLBACK\b/i,
  commit: /^(COMMIT|END)\b/i,
  savepoint: /^SAVEPOINT\b/i,
  release: /^RELEASE\b/i,
};

export type Control = keyof typeof CONTROLS;

/** The type of the event that a statement stands for, if it only begins or ends a transaction or a savepoint. */
export function controlOf(sql: string): Control | undefined {
  const text = sql.trim();
  if (/;./s.test(text)) return undefined;
  return (Object.keys(CONTROLS) as Control[]).find((type) => CONTROLS[type].test(text));
}
