import type { DataSource, QueryRunner } from 'typeorm';
import { updateByCase, updateFrom, valuesList } from './bulk-update';
import type { Dialect, FailureKind } from './dialect';
import { cancel, type Client } from './postgres-cancel';

/** Up to this many rows, planning a join takes longer than it saves. */
const FEW_ROWS = 8;

const KINDS: Record<string, FailureKind> = {
  '40001': 'conflict', // a serialization failure, or a replica's query in the way of recovery
  '40P01': 'conflict', // a deadlock
  '25006': 'read-only',
  '57P03': 'unavailable', // starting up or shutting down
  '40003': 'inconclusive',
};

export const postgres = (dataSource: DataSource): Dialect => ({
  singleConnection: false,
  primaryOnlyIsolation: 'SERIALIZABLE',

  async begin(runner, { isolation, readOnly }) {
    await runner.query(
      `BEGIN${isolation ? ` ISOLATION LEVEL ${isolation}` : ''}${readOnly ? ' READ ONLY' : ''}`,
    );
    return undefined;
  },

  // After any error PostgreSQL accepts only a rollback, and answers COMMIT with one.
  damageOf: () => Promise.resolve('savepoint'),

  async interrupt(runner) {
    const { stream } = (dataSource.options.extra ?? {}) as { stream?: unknown };
    await cancel((await runner.connect()) as Client, stream);
  },

  // The pool drops a client that is handed back with an error.
  discard: (runner) =>
    (
      runner as QueryRunner & { releasePostgresConnection(error: Error): Promise<void> }
    ).releasePostgresConnection(new Error('The state of this connection is unknown.')),

  // Classes 08, 53, 57, 58 and XX are failures of the connection or the server, which may come after the commit.
  classify: ({ severity, code = '' }) =>
    KINDS[code] ?? (severity === undefined || /^(08|53|57|58|XX)/.test(code) ? 'inconclusive' : 'refusal'),
  isTransient: ({ code = '' }) => KINDS[code] === 'conflict',

  // After a crash or an immediate shutdown, the reason comes as a mere warning.
  farewellIn: ({ code = '', message, severity }) =>
    code.startsWith('57P') ? Object.assign(new Error(message), { code, severity }) : undefined,

  limits: { parameters: 65_535, rows: 20_000, bytes: 64_000_000 },
  returning: { insert: true, update: true, inOrder: true },
  deletesSelfReferences: true,
  locksByAlias: true,

  placeholder: (position) => `$${position}`,
  defaultValue: () => 'DEFAULT',
  now: () => 'CURRENT_TIMESTAMP',
  ignoringDuplicates: () => 'ON CONFLICT DO NOTHING',

  // Parameters would be taken for text. Each form sets them beside the column itself, which gives them the type
  // that the table really has, enums and domains included.
  bulkUpdate(update) {
    if (update.rowCount <= FEW_ROWS) return updateByCase(update, (column) => `ELSE ${column} END`);
    const typedNulls = [...update.set, ...update.where].map(
      (column) => `(SELECT ${column} FROM ${update.table} LIMIT 0)`,
    );
    return updateFrom(update, `VALUES (${typedNulls.join(', ')}), ${valuesList(update)}`);
  },

  rowsFromArrays(table, columns) {
    const arrays = columns.map(
      (column, index) => `COALESCE($${index + 1}, ARRAY(SELECT ${column} FROM ${table} LIMIT 0))`,
    );
    return `SELECT * FROM unnest(${arrays.join(', ')}) AS _rows (${columns.map((_, index) => `column${index + 1}`).join(', ')})`;
  },
});
