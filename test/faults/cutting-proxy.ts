import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';

/** Passes connections on to a database server, and cuts them when the test says so. */
export async function cuttingProxy(target: URL) {
  const sockets = new Set<Socket>();
  let trap: { text: string; isDelivered: boolean } | undefined;

  const server = createServer((client) => {
    const upstream = connect(
      Number(target.port || (target.protocol.startsWith('postgres') ? 5432 : 3306)),
      target.hostname,
    );
    const cut = () => [client, upstream].forEach((socket) => socket.destroy());
    for (const socket of [client, upstream])
      sockets.add(socket.setNoDelay().on('error', cut).on('close', cut));
    let isDeaf = false;
    upstream.on('data', (data) => (isDeaf ? cut() : client.write(data)));
    client.on('data', (data) => {
      const sprung = trap && data.includes(trap.text) ? trap : undefined;
      if (sprung) [trap, isDeaf] = [undefined, true];
      if (sprung && !sprung.isDelivered) cut();
      else upstream.write(data);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const cutAll = () => sockets.forEach((socket) => socket.destroy());
  return {
    url: Object.assign(new URL(target), { host: `127.0.0.1:${(server.address() as { port: number }).port}` })
      .href,
    /** The next statement with this text is lost, or else it is delivered and its answer is lost. */
    cutAt: (text, { isDelivered }) => void (trap = { text, isDelivered }),
    cutAll,
    close() {
      cutAll();
      server.close();
    },
  };
}
