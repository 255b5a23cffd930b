import { indexOf, inside, is, split, takeName, type Token } from './tokens';

/** The expression that each column is given, or is compared with. */
export type Cells = ReadonlyMap<string, readonly Token[]>;

/** The alternatives of a condition, each with the columns that it sets equal to something. */
export function equalitiesOf(condition: readonly Token[]): Cells[] {
  const [alternatives, parts] = [split(condition, 'OR'), split(condition, 'AND')];
  if (alternatives.length > 1) return alternatives.flatMap(equalitiesOf);
  if (parts.length > 1) {
    return parts
      .map(equalitiesOf)
      .reduce((all, next) => all.flatMap((one) => next.map((other) => new Map([...one, ...other]))));
  }
  if (is(condition[0], '(') && inside(condition, 0).length === condition.length - 2)
    return equalitiesOf(inside(condition, 0));

  const { parts: name, rest } = takeName(condition);
  const column = name.at(-1);
  if (column !== undefined && is(rest[0], '=')) return [new Map([[column, rest.slice(1)]])];
  if (column !== undefined && is(rest[0], 'IN') && is(rest.at(-1), ')'))
    return split(inside(rest, 1), ',').map((value) => new Map([[column, value]]));
  return [new Map()];
}

/** What one row of a batch is given: of each `CASE WHEN id = 1 THEN ...`, the branch that its key picks. */
export function cellsOfRow(cells: Cells, key: Cells): Cells {
  return new Map(
    [...cells].map(([column, expression]) => [column, branchFor(key, expression) ?? expression]),
  );
}

function branchFor(key: Cells, expression: readonly Token[]): Token[] | undefined {
  const body = expression.slice(1, -1);
  const isCase = is(expression[0], 'CASE') && is(body[0], 'WHEN') && is(expression.at(-1), 'END');
  if (!isCase || indexOf(body, 'CASE') < body.length) return undefined;
  for (const branch of split(body.slice(0, indexOf(body, 'ELSE')), 'WHEN')) {
    const then = indexOf(branch, 'THEN');
    const answers = split(branch.slice(0, then), 'AND').map((test) => holdsFor(key, test));
    if (!answers.includes(false)) return answers.includes(undefined) ? undefined : branch.slice(then + 1);
  }
  return undefined;
}

/** Nothing, unless the test compares a part of the key with a value. */
function holdsFor(key: Cells, test: readonly Token[]): boolean | undefined {
  const { parts, rest } = takeName(test);
  const operands = [...(key.get(parts.at(-1) ?? '') ?? []), ...rest.slice(1)];
  const isPlain =
    is(rest[0], '=') &&
    rest.length === 2 &&
    operands.length === 2 &&
    operands.every(({ kind }) => kind === 'value');
  return isPlain ? String(operands[0]?.value) === String(operands[1]?.value) : undefined;
}
