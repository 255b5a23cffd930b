import { getRequestListener } from '@hono/node-server';
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { type AddressInfo, Server as NetServer } from 'node:net';
import { HttpError } from '../controllers/http-error';
import { isServerUrl } from '../data-source';
import { TransactionManager } from '../framework';
import { createApplication } from './application';
import { isLoopback } from './guards';
import { openDatabase } from './open-database';

export interface RunningServer {
  readonly url: string;
  /** Answers the open requests, then closes the database. */
  stop(): Promise<void>;
}

/** How long open requests get after `stop`, in milliseconds. */
const GRACE = 30_000;

export async function startServer(options: {
  port: number;
  host: string;
  database: string;
}): Promise<RunningServer> {
  const dataSource = await openDatabase(options.database);
  const transactions = new TransactionManager(dataSource, { joinPlainTransactions: true });
  const server = createServer();
  const closeDatabase = () => transactions.close().then(() => dataSource.destroy());
  try {
    await once(server.listen(options.port, options.host), 'listening');
  } catch (error) {
    await closeDatabase();
    const { code, message } = error as NodeJS.ErrnoException;
    const reason = code === 'EADDRINUSE' ? 'the port is in use. Choose another with --port' : message;
    throw new Error(`Cannot listen on ${options.host}:${options.port}: ${reason}.`, { cause: error });
  }

  const { address, port, family } = server.address() as AddressInfo;
  const hostname = family === 'IPv6' ? `[${address}]` : address;
  const stopping = new AbortController();
  const lab = {
    server: isServerUrl(options.database) ? options.database : undefined,
    signal: stopping.signal,
  };
  const application = createApplication(transactions, { isLocal: isLoopback(hostname), lab });
  const listener = getRequestListener(application.fetch);
  const drain = drainable(server);
  server.on('request', (request, response) => void listener(request, response));
  return {
    url: `http://${hostname}:${port}`,
    stop() {
      stopping.abort(new HttpError(503, 'stopping', 'The server is stopping.'));
      return drain().then(closeDatabase);
    },
  };
}

/** HTTP's own `close` cuts off a download that is still being sent, yet waits for connections with no request. */
function drainable(server: Server): () => Promise<void> {
  let openRequests = 0;
  const closeIfDrained = () => {
    if (!server.listening && openRequests === 0) server.closeAllConnections();
  };
  server.on('request', (_request, response) => {
    openRequests++;
    response.on('close', () => {
      openRequests--;
      closeIfDrained();
    });
  });
  return async () => {
    const closed = once(NetServer.prototype.close.call(server), 'close');
    const timer = setTimeout(server.closeAllConnections.bind(server), GRACE);
    closeIfDrained();
    await closed;
    clearTimeout(timer);
  };
}
