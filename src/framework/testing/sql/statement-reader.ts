import { type DataSource, type EntityMetadata, InstanceChecker } from 'typeorm';
import { vendorOf } from '../../database/dialects/vendor';
import type { Change } from '../../trace/events';
import { showRow, showValue } from '../../trace/plain-value';
import { type Cells, cellsOfRow, equalitiesOf } from './conditions';
import { parseWrites, type SqlWrite } from './parse-writes';
import { showCondition, showTokens } from './show-tokens';
import { clause, indexOf, is, isName, type Syntax, takeName, type Token, tokensOf } from './tokens';
import { Unknown, valueOf } from './values';

type ColumnMetadata = EntityMetadata['columns'][number];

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

interface Field {
  /** A foreign key may have a property of its own beside its relation. */
  readonly names: [string, ...string[]];
  readonly to: unknown;
  readonly expression: readonly Token[];
}

const OLD_VALUE = new Unknown('a plain statement does not say what a field held before');
const OTHER_ROW = new Unknown(
  'the row that is in the way may have another key, and need not get all the values',
);

/** Reads the statements of repositories, builders and raw queries in terms of a data source's entities. */
export class StatementReader {
  readonly #syntax: Syntax;

  constructor(private readonly dataSource: DataSource) {
    this.#syntax = vendorOf(dataSource.options);
  }

  /** The name by which a trace knows an entity that is given as its class, its schema, its name or its table. */
  nameOf(entity: unknown): unknown {
    const { dataSource } = this;
    if (dataSource.entityMetadatas.some(({ name }) => name === entity)) return entity;
    if (typeof entity === 'string') return this.#entitiesOf(entity.split('.'))[0]?.name ?? entity;
    if (InstanceChecker.isEntitySchema(entity)) return entity.options.name;
    return typeof entity === 'function' ? entity.name : entity;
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
    return isClear
      ? writes.flatMap((write) => this.#rowsOf(write).map(({ line }) => line))
      : [showTokens(tokens)];
  }

  #describeSelect(tokens: readonly Token[]): string {
    const source = tokens.slice(indexOf(tokens, 'FROM'));
    const from = source.findIndex((token, at) => is(token, 'FROM') && isName(source[at + 1]));
    if (from < 0) return showTokens(tokens);
    const { parts, rest } = takeName(source.slice(from + 1));
    const condition = clause(source.slice(from), 'WHERE', []);
    const end = condition.findIndex(({ depth }) => depth < (condition[0]?.depth ?? 0));
    const own = [parts.at(-1), rest[is(rest[0], 'AS') ? 1 : 0]?.text];
    const where = showCondition(end < 0 ? condition : condition.slice(0, end), own);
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
    const isInsert = operation === 'insert';
    const conditions = isInsert ? [cells] : equalitiesOf(where);
    const named = conditions.map((key) => ({ key, id: this.#idOf(entities[0], key) }));
    const isNamed = named.length > 0 && named.every(({ id }) => id !== undefined);
    const rows = isNamed ? new Map(named.map((row) => [JSON.stringify(row.id), row])).values() : [undefined];
    const entity = table && (entityAmong(entities, conditions) ?? table.at(-1));
    const name = typeof entity === 'string' ? entity : (entities[0]?.name ?? '');
    const from = isInsert ? null : OLD_VALUE;

    return [...rows].map((row) => {
      const fields =
        cells && this.#fieldsOf(entities, row?.key ? cellsOfRow(cells, row.key) : cells, isInsert);
      const parts = [
        `${String(operation).toUpperCase()} ${row || isInsert ? showRow(name, row?.id) : name}`,
        (fields ?? []).flatMap(showField).join(', '),
        !row && where.length > 0 && `where ${showCondition(where)}`,
        onConflict && `or else ${onConflict}`,
      ];
      return {
        line: parts.filter(Boolean).join('  '),
        row: {
          operation: operation ?? new Unknown('the statement does not say which operation it ends in'),
          entity: entity ?? new Unknown('the statement does not say which tables it writes to'),
          id: row ? row.id : new Unknown('the statement does not name its rows by their keys'),
          fields: fields
            ? Object.fromEntries(fields.flatMap(({ names, to }) => names.map((name) => [name, { from, to }])))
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
      const value = valueOf(cellOf(cells, column) ?? [], column, this.dataSource);
      return [fieldOf(column), value instanceof Unknown || value === null ? undefined : value] as const;
    });
    if (parts.some(([, value]) => value === undefined)) return undefined;
    return parts.length > 1 ? Object.fromEntries(parts) : parts[0]?.[1];
  }

  /** As in a flush's changes, an insert's key and the version are no fields. */
  #fieldsOf(entities: readonly EntityMetadata[], cells: Cells, isInsert: boolean): Field[] {
    const columns = entities.flatMap((entity) => entity.columns);
    return [...cells].flatMap(([name, expression]): Field[] => {
      const column = columns.find(({ databaseName }) => isSameName(databaseName, name));
      if (column?.isVersion || (isInsert && column?.isPrimary)) return [];
      const names: Field['names'] = [column ? fieldOf(column) : name];
      if (column && !column.isVirtual) names.push(column.propertyPath);
      return [{ names, to: valueOf(expression, column, this.dataSource), expression }];
    });
  }
}

function showField({ names: [name], to, expression }: Field): string[] {
  if (is(expression[0], 'DEFAULT')) return [];
  return [to instanceof Unknown ? `${name} = ${showTokens(expression)}` : `${name} ${showValue(to)}`];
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
