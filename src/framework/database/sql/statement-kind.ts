const COMMENTS = /^(?:\s|\/\*.*?\*\/|--[^\n]*)+/s;

/** A statement can be neither: SAVEPOINT and SET are not reads, and yet store nothing. */
export function isRead(sql: string): boolean {
  return sql.startsWith('SELECT') || /^SELECT\b/i.test(sql.replace(COMMENTS, ''));
}

export function isWrite(sql: string): boolean {
  const text = sql.replace(COMMENTS, '');
  return /^WITH\b/i.test(text)
    ? /\b(INSERT\s+INTO|UPDATE\s+\S+\s+SET|DELETE\s+FROM)\b/i.test(text)
    : /^(INSERT|UPDATE|DELETE|REPLACE|MERGE|TRUNCATE|CREATE|ALTER|DROP)\b/i.test(text);
}
