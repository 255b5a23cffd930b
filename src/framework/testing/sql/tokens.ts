export interface Token {
  readonly kind: 'word' | 'quoted' | 'value' | 'sign';
  /** A name without its quotes, or else the token as it is written. */
  readonly text: string;
  /** That of a literal or a parameter. */
  readonly value?: unknown;
  /** How many parentheses are open around it. */
  readonly depth: number;
  readonly followsSpace: boolean;
}

/** Text between two such quotes, where a doubled one stands for itself. */
const between = (quote: string) => `(?:${quote}[^${quote}]*${quote})+`;
/** The same, where a backslash escapes too. */
const escaped = (quote: string) => String.raw`(?:${quote}[^${quote}\\]*(?:\\.[^${quote}\\]*)*${quote})+`;

const SPACE = String.raw`\s+|--[^\n]*|/\*.*?\*/`;
/** The FROM of IS DISTINCT FROM begins no clause. */
const COMMON = String.raw`(?<number>\d+(?:\.\d+)?\b)|DISTINCT\s+FROM\b|(?<word>[\p{L}\d_][\p{L}\d_$]*)|\S`;

const SYNTAX = {
  postgres: String.raw`(?<space>${SPACE})|(?<string>${between("'")})|(?<quoted>${between('"')})|(?<parameter>\$\d+)|(?<tag>\$\w*\$).*?\k<tag>|E${escaped("'")}|${COMMON}`,
  mysql: String.raw`(?<space>${SPACE}|#[^\n]*)|(?<string>${escaped("'")}|${escaped('"')})|(?<quoted>${between('`')})|(?<parameter>\?\??)|${COMMON}`,
  sqlite: String.raw`(?<space>${SPACE})|(?<string>${between("'")})|(?<quoted>${between('"')}|${between('`')}|\[[^\]]*\])|(?<parameter>\?\d*|\$\d+)|${COMMON}`,
};

const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', b: '\b', Z: '\x1a', 0: '\0' };

export type Syntax = keyof typeof SYNTAX;

const CONSTANTS = new Map<string | undefined, unknown>([
  ['NULL', null],
  ['TRUE', true],
  ['FALSE', false],
]);

/** Splits SQL into tokens, with each parameter's value in its place. */
export function tokensOf(sql: string, parameters: readonly unknown[], syntax: Syntax): Token[] {
  const tokens: Token[] = [];
  let [depth, parameterCount, followsSpace] = [0, 0, false];
  for (const { 0: text, groups = {} } of sql.matchAll(new RegExp(SYNTAX[syntax], 'gisu'))) {
    const add = (kind: Token['kind'], parts?: Partial<Token>) =>
      tokens.push({ kind, text, depth, followsSpace, ...parts });
    if (text === ')' || text === ']') depth--;
    if (groups.string) add('value', { value: unquote(text, syntax) });
    else if (groups.number) add('value', { value: Number(text) });
    else if (groups.parameter) {
      const value = parameters[(Number(text.slice(1)) || ++parameterCount) - 1];
      // mysql2 puts a name in the place of ??, and for an array or an object it writes SQL.
      const isSql = syntax === 'mysql' && typeof value === 'object' && value !== null;
      if (text === '??' && typeof value === 'string') add('quoted', { text: value });
      else add(value === undefined || isSql ? 'sign' : 'value', { value });
    } else if (groups.quoted) add('quoted', { text: unquote(text) });
    else if (CONSTANTS.has(groups.word?.toUpperCase()))
      add('value', { value: CONSTANTS.get(text.toUpperCase()) });
    else if (!groups.space) add(groups.word ? 'word' : 'sign');
    if (text === '(' || text === '[') depth++;
    followsSpace = Boolean(groups.space);
  }
  return tokens;
}

function unquote(text: string, syntax?: Syntax): string {
  const quote = text.charAt(0);
  const inner = text.slice(1, -1).replaceAll(quote + quote, quote);
  return syntax === 'mysql' ? inner.replace(/\\(.)/gs, (_, sign: string) => ESCAPES[sign] ?? sign) : inner;
}

/** Whether the token is one of these keywords or signs. */
export function is(token: Token | undefined, ...texts: string[]): boolean {
  return (token?.kind === 'word' || token?.kind === 'sign') && texts.includes(token.text.toUpperCase());
}

export const isName = (token: Token | undefined): boolean =>
  token?.kind === 'word' || token?.kind === 'quoted';

/** Where the first of these keywords stands outside all parentheses; the length if none does. */
export function indexOf(tokens: readonly Token[], ...texts: string[]): number {
  const index = tokens.findIndex((token) => token.depth === tokens[0]?.depth && is(token, ...texts));
  return index < 0 ? tokens.length : index;
}

/** What lies between a keyword and the first of those that end its clause. */
export function clause(tokens: readonly Token[], start: string, ends: readonly string[]): Token[] {
  const rest = tokens.slice(indexOf(tokens, start) + 1);
  return rest.slice(0, indexOf(rest, ...ends));
}

export function split(tokens: readonly Token[], separator: string): Token[][] {
  const parts: Token[][] = [[]];
  for (const token of tokens) {
    if (token.depth === tokens[0]?.depth && is(token, separator)) parts.push([]);
    else parts.at(-1)?.push(token);
  }
  return parts.filter((part) => part.length > 0);
}

/** What is inside the parenthesis that opens at this index. */
export function inside(tokens: readonly Token[], open: number): Token[] {
  const end = tokens.findIndex((token, index) => index > open && token.depth === tokens[open]?.depth);
  return tokens.slice(open + 1, end < 0 ? undefined : end);
}

/** A dotted name at the start of the tokens, and what follows it. */
export function takeName(tokens: readonly Token[]): { parts: string[]; rest: Token[] } {
  let end = isName(tokens[0]) ? 1 : 0;
  while (is(tokens[end], '.') && isName(tokens[end + 1])) end += 2;
  const parts = tokens.slice(0, end).filter(isName);
  return { parts: parts.map(({ text }) => text), rest: tokens.slice(end) };
}

/** A statement without what differs between two runs of the same line: its values, and how many a list has. */
export function shapeOf(sql: string): string {
  return sql.replace(/'(?:[^']|'')*'|\$?\d+/g, '?').replace(/\?(?:, ?\?)+/g, '?');
}
