import type { Socket } from 'node:net';
import { socketToSameAddress } from '../same-address';

/** A connection of mysql2. What is sent on it directly is seen by no logger and no subscriber. */
export interface Client {
  readonly threadId: number;
  readonly config: { readonly host: string; readonly port: number; socketPath?: string; stream?: unknown };
  readonly stream: Socket;
  query(sql: string, done: (error: Error | null, result: unknown) => void): void;
  on(event: 'error', listener: () => void): void;
  end(): void;
  destroy(): void;
}

export type ClientClass = new (options: { config: unknown }) => Client;

/** UUID_SHORT holds the time at which the server started, and after a restart thread ids are handed out anew. */
const WHERE_AM_I =
  "SELECT CONNECTION_ID() AS thread, CONCAT_WS(' ', @@hostname, @@port, @@server_id, @@datadir, UUID_SHORT() >> 24) AS server";

const servers = new WeakMap<Client, string | undefined>();
const groups = new WeakMap<Client, boolean>();

export function send<T>(client: Client, sql: string): Promise<T> {
  return new Promise((resolve, reject) => {
    client.query(sql, (error, result) => {
      if (error) reject(error);
      else resolve(result as T);
    });
  });
}

/** Notes, once, which server a connection leads to. By the time that matters, it is too busy to be asked. */
export async function identify(client: Client): Promise<void> {
  if (!servers.has(client)) servers.set(client, await serverOf(client).catch(() => undefined));
}

/** Whether the server has Group Replication. It is asked once for each connection. */
export async function isInGroup(client: Client): Promise<boolean> {
  if (!groups.has(client)) {
    const names = await send<unknown[]>(client, "SHOW VARIABLES LIKE 'group_replication_group_name'").catch(
      () => undefined,
    );
    if (names) groups.set(client, names.length > 0);
  }
  return groups.get(client) ?? false;
}

/** Nothing behind a proxy that numbers connections itself, where a thread id may mean anyone. */
async function serverOf(client: Client): Promise<string | undefined> {
  const [row] = await send<{ thread: unknown; server: unknown }[]>(client, WHERE_AM_I);
  return row && Number(row.thread) === client.threadId ? String(row.server) : undefined;
}

/**
 * Ends a client's statement over a connection of its own, since the pool may have none to spare. A balancer may
 * lead that one to another server, where the same thread id is a stranger's, and then nothing is ended.
 */
export async function killQuery(client: Client, Client: ClientClass): Promise<void> {
  const server = servers.get(client);
  if (server === undefined) return;
  const second = new Client({ config: configLike(client) });
  second.on('error', () => undefined);
  try {
    if ((await serverOf(second)) === server) await send(second, `KILL QUERY ${client.threadId}`);
  } finally {
    second.end();
  }
}

function configLike({ config, stream }: Client): unknown {
  const copy = Object.create(config) as Client['config'];
  if (!config.stream && !config.socketPath)
    copy.stream = () => socketToSameAddress(stream).setNoDelay().connect(config.port, config.host);
  return copy;
}
