import type { DataSource, QueryRunner } from 'typeorm';
import { isConflict } from '../../failures';
import { updateByCase } from '../bulk-update';
import type { Dialect } from '../dialect';
import { type Client, type ClientClass, identify, isInGroup, killQuery, send } from './client';
import { classify, isLostSavepoint } from './errors';
import { checkSeal, seal } from './group';
import { indexHints, scansOtherRows } from './indexes';
import { readmit } from './nodes';

const IN_TRANSACTION = 1;
const MOST_ROWS = 250;
/** Each row is tested against the WHENs of each column, so a long and wide UPDATE takes quadratic time. */
const MOST_WHENS = 2000;

const clientOf = (runner: QueryRunner) => runner.connect() as Promise<Client>;

export function mysql(dataSource: DataSource): Dialect {
  return {
    singleConnection: false,

    async begin(runner, { isolation, readOnly }) {
      const client = await clientOf(runner);
      await identify(client);
      if (isolation) await runner.query(`SET TRANSACTION ISOLATION LEVEL ${isolation}`);
      await runner.query(readOnly ? 'START TRANSACTION READ ONLY' : 'START TRANSACTION');
      if (!readOnly && (await isInGroup(client))) await seal(runner);
      return undefined;
    },
    beforeCommit: checkSeal,

    // Which errors end the transaction depends on the server's settings, so ask. Going on without one
    // would commit every later statement by itself.
    async damageOf(runner, error) {
      if (error && isLostSavepoint(error)) return 'transaction';
      const { serverStatus } = await send<{ serverStatus: number }>(await clientOf(runner), 'DO 0');
      return serverStatus & IN_TRANSACTION ? 'none' : 'transaction';
    },

    async interrupt(runner) {
      const driver = dataSource.driver as unknown as { mysql: { Connection: ClientClass } };
      await killQuery(await clientOf(runner), driver.mysql.Connection);
    },

    async discard(runner) {
      (await clientOf(runner)).destroy();
    },

    classify,
    isTransient: (error) => isConflict(classify(error)),
    readmit: (mode) => {
      readmit(dataSource, mode);
    },

    // The driver writes values into the SQL text, which has to fit max_allowed_packet (4 MB on old servers).
    limits: { parameters: 65_535, rows: MOST_ROWS, bytes: 1_000_000 },
    get returning() {
      return { insert: dataSource.driver.isReturningSqlSupported('insert'), update: false, inOrder: true };
    },
    deletesSelfReferences: false,
    locksByAlias: false,
    pastSnapshot: ' LOCK IN SHARE MODE',

    placeholder: () => '?',
    defaultValue: () => 'DEFAULT',
    now: ({ precision }) => `CURRENT_TIMESTAMP(${precision ?? ''})`,
    ignoringDuplicates: (column) => `ON DUPLICATE KEY UPDATE ${column} = ${column}`,
    // A derived table would convert the values to types of its own.
    bulkUpdate: (update) => updateByCase(update, () => 'END'),
    rowsPerUpdate: (columnCount) => Math.min(MOST_ROWS, Math.ceil(MOST_WHENS / Math.max(1, columnCount))),
    indexHint: indexHints((name) => dataSource.driver.escape(name)),
    scansOtherRows,

    // The driver's count depends on the flag FOUND_ROWS. The message starts with the matched rows in every language.
    matchedRows({ raw }) {
      const [matched] = /\d+/.exec((raw as { info?: string }).info ?? '') ?? [];
      return matched === undefined ? undefined : Number(matched);
    },
  };
}
