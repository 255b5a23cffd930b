import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { socketToSameAddress } from './same-address';

/** pg's protocol layer, below its client. */
interface Wire extends EventEmitter {
  readonly stream: Socket;
  readonly ssl: unknown;
  readonly sslNegotiation?: string;
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processID: number, secretKey: number): void;
}

export interface Client {
  readonly host: string;
  readonly port: number;
  readonly processID: number;
  readonly secretKey: number;
  readonly connection: Wire;
}

const PATIENCE = 2000;

/**
 * Sends the protocol's own cancel request, which needs no connection from the pool and passes through PgBouncer. It
 * travels as the client does: over TLS, or through a socket from the `stream` option. Only the server that gave out
 * the secret key acts on it.
 */
export async function cancel(client: Client, openStream: unknown): Promise<void> {
  const { host, port, processID, secretKey, connection: first } = client;
  const { ssl, sslNegotiation } = first;
  const stream = typeof openStream === 'function' ? openStream : socketToSameAddress(first.stream);
  const wire = new (first.constructor as new (options: object) => Wire)({ stream, ssl, sslNegotiation });
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      timer = setTimeout(resolve, PATIENCE);
      wire.on('error', reject).on('end', resolve);
      wire.on('connect', () => {
        if (ssl && sslNegotiation !== 'direct') wire.requestSsl();
      });
      wire.on(ssl ? 'sslconnect' : 'connect', () => {
        wire.cancel(processID, secretKey);
      });
      if (host.startsWith('/')) wire.connect(`${host}/.s.PGSQL.${port}`);
      else wire.connect(port, host);
    });
  } finally {
    clearTimeout(timer);
    wire.stream.destroy();
  }
}
