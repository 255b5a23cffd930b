import { showValue } from '../../trace/plain-value';
import { inside, is, type Token } from './tokens';

/** SQL with its values in place, and without quotes or the tables of its columns. */
export function showTokens(tokens: readonly Token[]): string {
  const pieces = tokens.map((token, at) => {
    const space = token.followsSpace ? ' ' : '';
    if (is(token, '.') || (is(tokens[at + 1], '.') && token.kind !== 'value')) return space;
    return space + (token.kind === 'value' ? showValue(token.value) : token.text);
  });
  return pieces.join('').trim();
}

/** A condition without the parentheses that TypeORM puts around the whole of it. */
export function unwrapped(tokens: readonly Token[]): readonly Token[] {
  if (!is(tokens[0], '(')) return tokens;
  const inner = inside(tokens, 0);
  const rest = tokens.slice(inner.length + 2);
  const isWhole = rest.length === 0 || is(rest[0], 'ORDER', 'GROUP', 'LIMIT', 'FOR');
  return isWhole ? [...unwrapped(inner), ...rest] : tokens;
}
