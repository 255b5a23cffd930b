import type { DataSource, EntityMetadata } from 'typeorm';
import type { Change } from '../../trace/events';
import { plainValueOf, showRow, showValue } from '../../trace/plain-value';
import { type Cells, equalitiesOf, parseWrites, type SqlWrite } from './parse-writes';
import { clause, indexOf, inside, is, isName, type Syntax, takeName, type Token, tokensOf } from './tokens';

type ColumnMetadata = EntityMetadata['columns'][number];

/** Stands for a part of a write that its statement does not reveal. */
export class Unknown {
  constructor(
    readonly why: string,
    /** What it can be, where that much is known. */
    readonly candidates?: readonly unknown[],
  ) {}
}

/** A `Change` as far as a plain statement reveals it: any part, at any depth, may be `Unknown`. */
export interface PlainWrite extends Record<keyof Change, unknown> {
  /** What an upsert does if the row is there already. */
  readonly orElse?: PlainWrite;
}

interface Sent {
  readonly sql: string;
  /** As the trace has them. */
  readonly parameters: readonly unknown[];
}

const OLD_VALUE = new Unknown('a plain statement does not say what a field held before');
const OTHER_ROW = new Unknown(
  'the row that is in the way may have another key, and need not get all the values',
);

/** Reads the statements of repositories, builders and raw queries in terms of a data source's entities. */
export class StatementReader {
  readonly #syntax: Syntax;

  constructor(private readonly dataSource: DataSource) {
    const { type } = dataSource.options;
    this.#syntax = /postgres/.test(type) ? 'postgres' : /mysql|maria/.test(type) ? 'mysql' : 'sqlite';
  }

  /** One write for each row that the statement names, or else one for the statement. */
  writesOf({ sql, parameters }: Sent): PlainWrite[] {
    return parseWrites(tokensOf(sql, parameters, this.#syntax)).flatMap((write) =>
      this.#rowsOf(write).map(({ row }) => {
        const orElse = { ...row, operation: write.onConflict, id: OTHER_ROW, fields: OTHER_ROW };
        return write.onConflict ? { ...row, orElse } : row;
      }),
    );
  }

  /** `UPDATE Employee #2  salary 5500`, or `SELECT Employee where salary > 3000` */
  describe({ sql, parameters }: Sent): string[] {
    const tokens = tokensOf(sql, parameters, this.#syntax);
    const writes = parseWrites(tokens);
    if (writes.length === 0 && is(tokens[0], 'SELECT')) return [this.#describeSelect(tokens)];
    const isClear =
      writes.length > 0 && writes.every((write) => write.operation && write.table && write.cells);
    return isClear ? writes.flatMap((write) => this.#rowsOf(write).map(({ line }) => line)) : [show(tokens)];
  }

  #describeSelect(tokens: readonly Token[]): string {
    const source = tokens.slice(indexOf(tokens, 'FROM'));
    const from = source.findIndex((token, at) => is(token, 'FROM') && isName(source[at + 1]));
    if (from < 0) return show(tokens);
    const { parts } = takeName(source.slice(from + 1));
    const condition = clause(source.slice(from), 'WHERE', []);
    const end = condition.findIndex(({ depth }) => depth < (condition[0]?.depth ?? 0));
    const where = show(unwrapped(end < 0 ? condition : condition.slice(0, end)));
    return `SELECT ${this.#entitiesOf(parts)[0]?.name ?? parts.join('.')}${where && ` where ${where}`}`;
  }

  #rowsOf({
    operation,
    onConflict,
    table,
    cells,
    where = [],
  }: SqlWrite): { row: PlainWrite; line: string }[] {
    const entities = table ? this.#entitiesOf(table) : [];
    const conditions = operation === 'insert' ? [cells] : equalitiesOf(where);
    const ids = conditions.map((condition) => this.#idOf(entities[0], condition));
    const isNamed = ids.length > 0 && ids.every((id) => id !== undefined);
    const fields = cells && this.#fieldsOf(entities, cells, operation === 'insert');
    const values = [...(fields ?? [])].map(
      ([name, { to, text }]) => `${name} ${to instanceof Unknown ? text : showValue(to)}`,
    );
    const entity = table && (entityAmong(entities, conditions) ?? table.at(-1));
    const name = typeof entity === 'string' ? entity : (entities[0]?.name ?? '');

    return (isNamed ? [...new Set(ids)] : [undefined]).map((id) => {
      const subject = isNamed || operation === 'insert' ? showRow(name, id) : name;
      const condition = !isNamed && where.length > 0 ? `where ${show(unwrapped(where))}` : '';
      const parts = [`${String(operation).toUpperCase()} ${subject}`, values.join(', '), condition];
      const from = operation === 'insert' ? null : OLD_VALUE;
      return {
        line: [...parts, onConflict ? `or else ${onConflict}` : ''].filter(Boolean).join('  '),
        row: {
          operation: operation ?? new Unknown('the statement does not say which operation it ends in'),
          entity: entity ?? new Unknown('the statement does not say which tables it writes to'),
          id: isNamed ? id : new Unknown('the statement does not name its rows by their keys'),
          fields: fields
            ? Object.fromEntries([...fields].map(([field, { to }]) => [field, { from, to }]))
            : new Unknown('the statement does not list its columns with their values'),
        },
      };
    });
  }

  /** Those that map the table: one, or a class and then its subclasses. */
  #entitiesOf(table: readonly string[]): EntityMetadata[] {
    const all = this.dataSource.entityMetadatas;
    const path = table.join('.');
    const tests: ((entity: EntityMetadata) => boolean)[] = [
      ({ tablePath }) => tablePath === path,
      ({ tablePath }) => isSameName(tablePath, path),
      ({ tableName, schema }) => isSameName(tableName, table.at(-1)) && (table.length === 1 || !schema),
    ];
    const found = tests.map((test) => all.filter(test)).find((entities) => entities.length > 0) ?? [];
    return found.sort((one, other) => one.inheritanceTree.length - other.inheritanceTree.length);
  }

  #idOf(entity: EntityMetadata | undefined, cells: Cells | undefined): unknown {
    if (!entity || !cells) return undefined;
    const parts = entity.primaryColumns.map((column) => {
      const value = this.#valueOf(cellOf(cells, column) ?? [], column);
      return [fieldOf(column), value instanceof Unknown || value === null ? undefined : value] as const;
    });
    if (parts.some(([, value]) => value === undefined)) return undefined;
    return parts.length > 1 ? Object.fromEntries(parts) : parts[0]?.[1];
  }

  /** As in a flush's changes, an insert's key and the version are no fields. */
  #fieldsOf(entities: readonly EntityMetadata[], cells: Cells, isInsert: boolean) {
    const columns = entities.flatMap((entity) => entity.columns);
    const fields = new Map<string, { to: unknown; text: string }>();
    for (const [name, expression] of cells) {
      const column = columns.find(({ databaseName }) => isSameName(databaseName, name));
      if (column?.isVersion || (isInsert && column?.isPrimary)) continue;
      fields.set(column ? fieldOf(column) : name, {
        to: this.#valueOf(expression, column),
        text: show(expression),
      });
    }
    return fields;
  }

  /** The value as the entity would hold it, which is how a pattern names it. */
  #valueOf(expression: readonly Token[], column?: ColumnMetadata): unknown {
    const [first, second] = expression;
    if (expression.length === 2 && is(first, '-') && typeof second?.value === 'number') return -second.value;
    if (expression.length !== 1 || first?.kind !== 'value')
      return new Unknown(`the database works out the value of ${show(expression)}`);
    const { value } = first;
    if (!column || (typeof value === 'string' && /^<\d+ bytes>$/.test(value))) return value;
    const { driver } = this.dataSource;
    const type = driver.normalizeType(column);
    const hydrated = plainValueOf(() => {
      // The servers' drivers parse these before TypeORM sees them.
      const isParsed =
        /^(tiny|small|medium)?int(eger)?$/.test(type) ||
        (/^jsonb?$/.test(String(column.type)) && this.#syntax === 'postgres');
      const stored: unknown = isParsed && typeof value === 'string' ? JSON.parse(value) : value;
      return driver.prepareHydratedValue(stored, column);
    });
    return hydrated === '<unreadable>' ? new Unknown(`${column.propertyPath} cannot be read back`) : hydrated;
  }
}

/** Classes that share a table are told apart by their discriminator. */
function entityAmong(entities: readonly EntityMetadata[], conditions: readonly (Cells | undefined)[]) {
  const [root] = entities;
  if (!root || entities.length === 1) return root?.name;
  const column = root.discriminatorColumn;
  const [value, ...others] = new Set(
    conditions.map((cells) => cells && column && cellOf(cells, column)?.[0]?.value),
  );
  const named = entities.find(
    ({ discriminatorValue }) => value !== undefined && discriminatorValue === value,
  );
  if (named && others.length === 0) return named.name;
  const names = entities.map(({ name }) => name);
  return new Unknown(`${names.join(', ')} share a table`, names);
}

function cellOf(cells: Cells, { databaseName }: ColumnMetadata): readonly Token[] | undefined {
  return [...cells].find(([name]) => isSameName(name, databaseName))?.[1];
}

function fieldOf({ relationMetadata, propertyPath, entityMetadata, databaseName }: ColumnMetadata): string {
  if (entityMetadata.isJunction) return databaseName;
  return relationMetadata?.joinColumns.length === 1 ? relationMetadata.propertyPath : propertyPath;
}

const isSameName = (one: string, other?: string) => one.toLowerCase() === other?.toLowerCase();

/** SQL with its values in place, and without quotes or the tables of its columns. */
function show(tokens: readonly Token[]): string {
  const pieces = tokens.map((token, at) => {
    const space = token.followsSpace ? ' ' : '';
    if (is(token, '.') || is(tokens[at + 1], '.')) return space;
    return space + (token.kind === 'value' ? showValue(token.value) : token.text);
  });
  return pieces.join('').trim();
}

/** A condition without the parentheses that TypeORM puts around the whole of it. */
function unwrapped(tokens: readonly Token[]): readonly Token[] {
  if (!is(tokens[0], '(')) return tokens;
  const inner = inside(tokens, 0);
  const rest = tokens.slice(inner.length + 2);
  const isWhole = rest.length === 0 || is(rest[0], 'ORDER', 'GROUP', 'LIMIT', 'FOR');
  return isWhole ? [...unwrapped(inner), ...rest] : tokens;
}
