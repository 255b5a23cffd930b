import { randomBytes } from 'node:crypto';
import type { DataSource } from 'typeorm';
import { dataSourceFor, migrate, reasonOf, withoutSecrets } from '../../data-source';
import { SAMPLE_EMPLOYEES } from '../../entities/sample-employees';
import type { FlushMode } from '../../framework';
import { OverridingManager, type Scratch, SELECT_ROWS } from './scratch';

/** The server cannot be reached, or gives a lesson no place of its own. The message holds no password. */
export class ScratchError extends Error {}

/** How a kind of server keeps one set of tables apart from the others. */
interface Namespace {
  readonly kind: 'schema' | 'database';
  readonly drop: (name: string) => string;
  readonly current: string;
  readonly urlOf: (server: string, name: string) => string;
  readonly privilege: string;
}

const PREFIX = 'flushpoint_lesson_';

const POSTGRES: Namespace = {
  kind: 'schema',
  drop: (name) => `DROP SCHEMA ${name} CASCADE`,
  current: 'current_schema()',
  // The driver takes the last `options` of a URL, and prefers it to any that is given beside the URL.
  urlOf: (server, name) =>
    `${server}${server.includes('?') ? '&' : '?'}options=${encodeURIComponent(`-c search_path=${name}`)}`,
  privilege: 'CREATE on the database',
};

const MYSQL: Namespace = {
  kind: 'database',
  drop: (name) => `DROP DATABASE ${name}`,
  current: 'DATABASE()',
  urlOf: (server, name) => Object.assign(new URL(server), { pathname: `/${name}` }).href,
  privilege: `all privileges on \`${PREFIX}%\`.*`,
};

export async function openOnServer(server: string, flushMode?: FlushMode): Promise<Scratch> {
  const undo: (() => Promise<unknown>)[] = [];
  async function close(): Promise<void> {
    try {
      await undo.pop()?.();
    } finally {
      if (undo.length > 0) await close();
    }
  }

  try {
    const dataSource = await createNamespace(server.trim(), undo);
    await migrate(dataSource);
    const transactions = new OverridingManager(dataSource, flushMode);
    undo.push(() => transactions.close());
    return {
      transactions,
      rows: async () => ({
        employees: await dataSource.query(SELECT_ROWS.employees),
        documents: await dataSource.query(SELECT_ROWS.documents),
      }),
      // A trigger would need further privileges, and other SQL on each server.
      async sabotage(id) {
        // MySQL allows no generated id in a check.
        const name = String(SAMPLE_EMPLOYEES.find((employee) => employee.id === id)?.firstName);
        await dataSource.query(
          `ALTER TABLE employee ADD CONSTRAINT the_disk_is_full CHECK (version = 1 OR first_name <> '${name}')`,
        );
        return () => dataSource.query('ALTER TABLE employee DROP CONSTRAINT the_disk_is_full');
      },
      close,
    };
  } catch (error) {
    await close().catch(() => undefined);
    throw new ScratchError(`Cannot run the lesson on ${withoutSecrets(server)}: ${reasonOf(error, server)}.`);
  }
}

/** Connects to a new, empty namespace. Each thing that it opens or makes adds its reverse to `undo`. */
async function createNamespace(server: string, undo: (() => Promise<unknown>)[]): Promise<DataSource> {
  async function connect(url: string): Promise<DataSource> {
    const dataSource = await dataSourceFor(url).initialize();
    undo.push(() => dataSource.destroy());
    return dataSource;
  }

  // TypeORM insists on a database for MySQL, and a lesson has no use for one.
  const host = await connect(server.replace(/^(m\w+:\/\/[^/?]*)\/?(?=\?|$)/i, '$1/information_schema'));
  const { kind, drop, current, urlOf, privilege } = host.options.type === 'postgres' ? POSTGRES : MYSQL;
  const name = PREFIX + randomBytes(8).toString('hex');
  await host.query(`CREATE ${kind} ${name}`).catch((error: unknown) => {
    throw new Error(
      `${reasonOf(error, server)}. A lesson works in a ${kind} of its own, so the user needs ${privilege}`,
    );
  });
  undo.push(() => host.query(drop(name)));

  const dataSource = await connect(urlOf(server, name));
  // A pooler may drop what the URL asks for, and the lesson would then write to the tables of the application.
  const [found] = await dataSource.query<{ name: string }[]>(`SELECT ${current} AS name`);
  if (found?.name !== name)
    throw new Error(`the connection does not stay in the lesson's ${kind}. Connect without a pooler`);
  return dataSource;
}
