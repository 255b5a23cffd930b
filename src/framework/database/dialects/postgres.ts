import { connect } from 'node:net';
import type { QueryRunner } from 'typeorm';
import { updateByCase, updateFrom, valuesList } from './bulk-update';
import type { Dialect } from './dialect';

interface Client {
  host: string;
  port: number;
  processID: number;
  secretKey: number;
}

const CANCEL_REQUEST = 80877102;

/** Up to this many rows, planning a join takes longer than it saves. */
const FEW_ROWS = 8;

export const postgres: Dialect = {
  singleConnection: false,

  async begin(runner, { isolation, readOnly }) {
    await runner.query(
      `BEGIN${isolation ? ` ISOLATION LEVEL ${isolation}` : ''}${readOnly ? ' READ ONLY' : ''}`,
    );
    return undefined;
  },

  // After any error PostgreSQL accepts only a rollback, and answers COMMIT with one.
  damageOf: () => Promise.resolve('savepoint'),

  // The protocol's own cancel request needs no connection from the pool, and passes through PgBouncer.
  async interrupt(runner) {
    const { host, port, processID, secretKey } = (await runner.connect()) as Client;
    const request = Buffer.alloc(16);
    [request.length, CANCEL_REQUEST, processID, secretKey].forEach((word, index) =>
      request.writeInt32BE(word, index * 4),
    );
    const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
    await new Promise((resolve, reject) => {
      socket.setTimeout(2000, () => socket.destroy());
      socket.on('error', reject).on('close', resolve).resume().write(request);
    });
  },

  // The pool drops a client that is handed back with an error.
  discard: (runner) =>
    (
      runner as QueryRunner & { releasePostgresConnection(error: Error): Promise<void> }
    ).releasePostgresConnection(new Error('The state of this connection is unknown.')),

  isTransient: ({ code }) => code === '40001' || code === '40P01',

  // Classes 08, 57, 58 and XX are failures of the connection or the server, which may come after the commit.
  isRefusal: ({ severity, code = '' }) => severity !== undefined && !/^(08|57|58|XX)/.test(code),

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
};
