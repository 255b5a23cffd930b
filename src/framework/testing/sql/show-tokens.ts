import { showValue } from '../../trace/plain-value';
import { indexOf, inside, is, split, type Token } from './tokens';

/** The names by which a query calls the table that it is about. */
type OwnNames = readonly (string | undefined)[];

/** SQL with its values in place, and without quotes. Given `own`, the columns of other tables keep their table's name. */
export function showTokens(tokens: readonly Token[], own?: OwnNames): string {
  const pieces = tokens.map(({ kind, text, value, followsSpace }, at) => {
    const space = followsSpace ? ' ' : '';
    if (kind === 'value') return space + showValue(value);
    if (kind === 'sign' && text === '.') return space;
    if (!is(tokens[at + 1], '.')) return space + text;
    // TypeORM's alias for a relation, as in Order__Order_product, ends in that relation's name.
    return !own || own.includes(text) ? space : `${space}${text.replace(/^.+__.+_/, '')}.`;
  });
  return pieces.join('').trim();
}

/** The same for what follows WHERE, without the parentheses that TypeORM puts around each of its parts. */
export function showCondition(tokens: readonly Token[], own?: OwnNames): string {
  const end = indexOf(tokens, 'ORDER', 'GROUP', 'LIMIT', 'FOR', 'LOCK');
  const condition = unwrapped(tokens.slice(0, end));
  const parts = hasOr(condition) ? [] : split(condition, 'AND');
  const showPart = (part: readonly Token[]) =>
    hasOr(unwrapped(part)) ? showTokens(part, own) : showCondition(part, own);
  const text = parts.length > 1 ? parts.map(showPart).join(' AND ') : showTokens(condition, own);
  return `${text} ${showTokens(tokens.slice(end), own)}`.trim();
}

const hasOr = (tokens: readonly Token[]) => indexOf(tokens, 'OR') < tokens.length;

function unwrapped(tokens: readonly Token[]): readonly Token[] {
  const inner = inside(tokens, 0);
  return is(tokens[0], '(') && inner.length === tokens.length - 2 ? unwrapped(inner) : tokens;
}
