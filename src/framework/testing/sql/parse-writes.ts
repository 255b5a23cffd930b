import { isWrite } from '../../database/sql/statement-kind';
import type { Change } from '../../trace/events';
import type { Cells } from './conditions';
import { clause, indexOf, inside, is, isName, split, takeName, type Token, tokensOf } from './tokens';

/** What the text of a statement says that it writes to one table. What is missing, it does not say. */
export interface SqlWrite {
  readonly operation?: Change['operation'];
  /** What it does instead, or as well, if the row is there already. */
  readonly onConflict?: Change['operation'];
  /** Its dotted name. */
  readonly table?: readonly string[];
  readonly cells?: Cells;
  readonly where?: readonly Token[];
}

const MODIFIERS = [
  'OR',
  'REPLACE',
  'IGNORE',
  'ABORT',
  'FAIL',
  'ROLLBACK',
  'LOW_PRIORITY',
  'HIGH_PRIORITY',
  'DELAYED',
  'QUICK',
  'INTO',
  'FROM',
  'TABLE',
  'ONLY',
];
const AFTER_WHERE = ['RETURNING', 'ORDER', 'LIMIT'];
const VERBS = ['SELECT', 'INSERT', 'REPLACE', 'UPDATE', 'DELETE', 'MERGE'];

/** Whether the text says that it writes. SQLite's syntax has the quotes of all the databases. */
export function writes(sql: string): boolean {
  const isKnown = ({ operation, table }: SqlWrite) => Boolean(operation ?? table);
  return (!/^\s*WITH\b/i.test(sql) && isWrite(sql)) || parseWrites(tokensOf(sql, [], 'sqlite')).some(isKnown);
}

export function parseWrites(tokens: readonly Token[]): SqlWrite[] {
  return split(tokens, ';').flatMap(parseStatement);
}

function parseStatement(tokens: readonly Token[]): SqlWrite[] {
  const start = tokens.findIndex((token, index) => index > 0 && !is(token, ...MODIFIERS));
  const target = tokens.slice(start);
  const { parts, rest } = takeName(target);
  const table = parts.length > 0 ? parts : undefined;
  switch (tokens[0]?.text.toUpperCase()) {
    case 'INSERT':
    case 'REPLACE': {
      const isReplacing = tokens.slice(0, start).some((token) => is(token, 'REPLACE'));
      const isUpdating = rest.some((token, at) => is(token, 'UPDATE') && is(rest[at - 1], 'DO', 'KEY'));
      const onConflict = isReplacing ? 'delete' : isUpdating ? 'update' : undefined;
      return insertedRows(rest).map((cells) => ({ operation: 'insert', onConflict, table, cells }));
    }
    case 'UPDATE':
      if (isJoined(rest, 'SET')) return joinedUpdates(target);
      return [{ operation: 'update', table, cells: assignments(rest), where: whereOf(rest) }];
    case 'DELETE':
      if (!is(tokens[start - 1], 'FROM', 'ONLY') || isJoined(rest, 'WHERE', 'USING', ...AFTER_WHERE))
        return joinedDeletes(target);
      return [{ operation: 'delete', table, cells: new Map(), where: whereOf(rest) }];
    case 'TRUNCATE': {
      const named = split(target, ',').map((part) => ({ table: takeName(part).parts }));
      const others = is(tokens.at(-1), 'CASCADE') ? [{}] : [];
      return [...named, ...others].map((write) => ({ ...write, operation: 'delete', cells: new Map() }));
    }
    case 'MERGE':
      return [{ operation: mergeOperation(rest), table }];
    case 'WITH':
      return parseWith(tokens);
    case 'EXPLAIN':
      return tokens.some((token) => is(token, 'ANALYZE'))
        ? parseStatement(tokens.slice(indexOf(tokens, 'WITH', ...VERBS)))
        : [];
    case 'CALL':
    case 'DO':
    case 'EXECUTE':
    case 'LOAD':
      return [{}];
    default:
      return [];
  }
}

function parseWith(tokens: readonly Token[]): SqlWrite[] {
  const main = indexOf(tokens, ...VERBS);
  const parts = tokens
    .slice(0, main)
    .flatMap((token, at) =>
      is(token, '(') && token.depth === tokens[0]?.depth && is(tokens[at - 1], 'AS', 'MATERIALIZED')
        ? [inside(tokens, at)]
        : [],
    );
  return [...parts, tokens.slice(main)].flatMap(parseStatement);
}

/** MySQL can write to any of the tables that a statement joins. */
function isJoined(rest: readonly Token[], ...ends: string[]): boolean {
  return indexOf(rest, 'JOIN', ',') < indexOf(rest, ...ends);
}

function joinedUpdates(target: readonly Token[]): SqlWrite[] {
  const sources = target.slice(0, indexOf(target, 'SET'));
  const owners = split(clause(target, 'SET', ['WHERE']), ',').map((part) => takeName(part).parts.at(-2));
  return [...new Set(owners)].map((alias) => ({ operation: 'update', table: tableOf(alias, sources) }));
}

function joinedDeletes(target: readonly Token[]): SqlWrite[] {
  const end = indexOf(target, 'FROM', 'USING');
  const sources = target.slice(end + 1);
  return split(target.slice(0, end), ',').map((part) => ({
    operation: 'delete',
    table: tableOf(takeName(part).parts.at(-1), sources.slice(0, indexOf(sources, 'WHERE'))),
  }));
}

/** The table that goes by this name or alias in a list of joined ones. */
function tableOf(alias: string | undefined, sources: readonly Token[]): string[] | undefined {
  const tables = split(sources, ',').flatMap((part) => split(part, 'JOIN').map(takeName));
  const aliased = tables.find(({ rest }) => alias && rest[is(rest[0], 'AS') ? 1 : 0]?.text === alias);
  return (aliased ?? tables.find(({ parts }) => alias && parts.at(-1) === alias))?.parts;
}

/** With several branches, the rows decide which is taken. */
function mergeOperation(rest: readonly Token[]): SqlWrite['operation'] {
  const verbs = rest.filter(
    (token, at) => is(rest[at - 1], 'THEN') && is(token, 'INSERT', 'UPDATE', 'DELETE'),
  );
  const operations = [...new Set(verbs.map(({ text }) => text.toLowerCase() as Change['operation']))];
  return operations.length === 1 ? operations[0] : undefined;
}

function insertedRows(rest: readonly Token[]): (Cells | undefined)[] {
  const source = indexOf(rest, 'VALUES', 'VALUE', 'SELECT', 'SET', 'WITH');
  if (is(rest[source], 'SET')) return [assignments(rest)];
  if (!is(rest[source], 'VALUES', 'VALUE')) return [undefined];
  const open = indexOf(rest, '(');
  const columns = open < source ? inside(rest, open).filter(isName) : undefined;
  const list = rest.slice(source + 1);
  const rows = split(list.slice(0, indexOf(list, 'ON', 'AS', 'RETURNING')), ',');
  if (rows.length === 0) return [undefined];
  return rows.map((row) => {
    const values = split(inside(row, indexOf(row, '(')), ',');
    return columns?.length === values.length
      ? new Map(columns.map(({ text }, at) => [text, values[at] ?? []]))
      : undefined;
  });
}

function assignments(rest: readonly Token[]): Cells | undefined {
  const cells = new Map<string, Token[]>();
  for (const part of split(clause(rest, 'SET', ['FROM', 'WHERE', 'ON', ...AFTER_WHERE]), ',')) {
    const { parts, rest: expression } = takeName(part);
    const column = parts.at(-1);
    if (column === undefined || !is(expression[0], '=')) return undefined;
    cells.set(column, expression.slice(1));
  }
  return cells;
}

/** With a second table in the statement, a column of the condition may be that one's. */
function whereOf(rest: readonly Token[]): Token[] | undefined {
  const hasOthers = indexOf(rest, 'FROM', 'USING') < indexOf(rest, 'WHERE');
  return hasOthers ? undefined : clause(rest, 'WHERE', AFTER_WHERE);
}
