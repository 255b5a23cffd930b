import { driverErrorOf } from '../failures';

export type ViolationKind = 'unique' | 'foreign-key' | 'not-null' | 'check';

/** What the database has said of a violated constraint, in its own names. */
export interface Complaint {
  readonly kind: ViolationKind;
  readonly constraint?: string;
  readonly schema?: string;
  readonly table?: string;
  readonly columns?: readonly string[];
  /** How the message reads if the dot in it is part of the constraint's name. */
  readonly undivided?: Complaint;
}

type Text =
  'code' | 'message' | 'severity' | 'constraint' | 'schema' | 'table' | 'column' | 'detail' | 'sqlMessage';
type Fields = Partial<Record<Text, string>> & { readonly errno?: number };

/** Reads a QueryFailedError, or a driver's own error. */
export function complaintOf(error: object): Complaint | undefined {
  const fields = (driverErrorOf(error) ?? error) as Fields;
  if (typeof fields.code === 'string' && fields.code.startsWith('SQLITE_CONSTRAINT')) return ofSqlite(fields);
  if (typeof fields.sqlMessage === 'string') return ofMysql(fields, targetOf(error));
  return fields.severity === undefined ? undefined : ofPostgres(fields);
}

const POSTGRES_KINDS: Partial<Record<string, ViolationKind>> = {
  23001: 'foreign-key',
  23502: 'not-null',
  23503: 'foreign-key',
  23505: 'unique',
  23514: 'check',
};

function ofPostgres({
  code = '',
  constraint,
  schema,
  table,
  column,
  detail = '',
}: Fields): Complaint | undefined {
  const kind = POSTGRES_KINDS[code];
  if (!kind) return undefined;
  // When a parent is deleted, the key in the detail is the parent's, and the table is the child's.
  const isOwnKey = kind === 'unique' || /\) is not present in table ".*"\.$/.test(detail);
  const key = isOwnKey ? /^[^(]*\((.*?)\)=\(/s.exec(detail)?.[1] : undefined;
  return { kind, constraint, schema, table, columns: column ? [column] : key?.split(', ').map(unquoted) };
}

function ofMysql({ errno, sqlMessage = '' }: Fields, target: Target): Complaint | undefined {
  const quoted = (pattern: RegExp) => pattern.exec(sqlMessage)?.[1];
  switch (errno) {
    case 1062:
    case 1586: {
      // The duplicate value comes first, and can be any text. MySQL puts the table before the key; MariaDB does not.
      const key = quoted(/'([^']*)'[^']*$/) ?? '';
      const undivided: Complaint = { ...target, kind: 'unique', constraint: key };
      const [, table, constraint] = /^(.+?)\.(.+)$/.exec(key) ?? [];
      return table ? { ...undivided, table, constraint, undivided } : undivided;
    }
    case 1216:
    case 1217:
    case 1451:
    case 1452: {
      const [, schema, table, constraint, key] =
        /\(`(.+?)`\.`(.+?)`, CONSTRAINT `(.+?)`(?: FOREIGN KEY \((.+?)\) REFERENCES)?/.exec(sqlMessage) ?? [];
      return { kind: 'foreign-key', schema, table, constraint, columns: key?.split(', ').map(unquoted) };
    }
    case 1048:
    case 1364:
      return { ...target, kind: 'not-null', columns: [quoted(/'(.+?)'/) ?? ''] };
    case 3819:
      return { ...target, kind: 'check', constraint: quoted(/'(.+)'/) };
    case 4025: {
      // On MySQL this number means something else.
      const constraint = quoted(/`(.+?)`.* `.+`\.`.+`/);
      return constraint === undefined ? undefined : { ...target, kind: 'check', constraint };
    }
    default:
      return undefined;
  }
}

function ofSqlite({ message = '' }: Fields): Complaint | undefined {
  const [, what, subject = ''] =
    /^(?:SQLITE_\w+: )?(UNIQUE|NOT NULL|CHECK|FOREIGN KEY) constraint failed(?:: (.*))?/s.exec(message) ?? [];
  if (what === undefined) return undefined;
  if (what === 'FOREIGN KEY') return { kind: 'foreign-key' };
  if (what === 'CHECK') return { kind: 'check', constraint: subject };
  const kind = what === 'UNIQUE' ? 'unique' : 'not-null';
  const constraint = /^index '(.*)'$/.exec(subject)?.[1];
  if (constraint) return { kind, constraint };
  const table = subject.slice(0, subject.indexOf('.'));
  return { kind, table, columns: subject.split(', ').map((path) => path.slice(table.length + 1)) };
}

type Target = Pick<Complaint, 'schema' | 'table'>;

const NAME = '`(?:[^`]|``)+`|[\\w$]+';
const WRITE = new RegExp(
  `^(?:\\s|/\\*.*?\\*/)*(?:INSERT|REPLACE|UPDATE)\\s+(?:(?:IGNORE|INTO)\\s+)*(?:(${NAME})\\.)?(${NAME})`,
  'is',
);

/** The table that the failed statement writes, which MySQL's messages mostly leave out. */
function targetOf({ query, sql }: { query?: unknown; sql?: unknown }): Target {
  const [, schema, table] = WRITE.exec(String(query ?? sql)) ?? [];
  return { schema: schema && unquoted(schema), table: table && unquoted(table) };
}

function unquoted(name: string): string {
  const [quote] = name;
  return quote === '"' || quote === '`' ? name.slice(1, -1).replaceAll(quote + quote, quote) : name;
}
