import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';

export const connectTo = ({ port, protocol, hostname }: URL) =>
  connect(Number(port || (protocol.startsWith('postgres') ? 5432 : 3306)), hostname);

/** Passes connections on to a database server, and cuts them when the test says so. */
export async function cuttingProxy(target: URL) {
  const sockets = new Set<Socket>();
  let trap: { text: string; isDelivered: boolean } | undefined;
  let isSilent = false;
  let swap: { text: string; replacement: string } | undefined;

  function swapped(packet: Buffer) {
    if (!swap || !packet.toString('latin1').endsWith(swap.text)) return packet;
    const changed = Buffer.concat([packet.subarray(0, -swap.text.length), Buffer.from(swap.replacement)]);
    changed.writeUIntLE(changed.length - 4, 0, 3);
    swap = undefined;
    return changed;
  }

  const server = createServer((client) => {
    const upstream = connectTo(target);
    const cut = () => [client, upstream].forEach((socket) => socket.destroy());
    for (const socket of [client, upstream])
      sockets.add(socket.setNoDelay().on('error', cut).on('close', cut));
    let isDeaf = false;
    upstream.on('data', (data) => (isDeaf ? cut() : isSilent || client.write(data)));
    client.on('data', (data) => {
      const sprung = trap && data.includes(trap.text) ? trap : undefined;
      if (sprung) [trap, isDeaf] = [undefined, true];
      if (sprung && !sprung.isDelivered) cut();
      else upstream.write(swapped(data));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const cutAll = () => sockets.forEach((socket) => socket.destroy());
  return {
    url: Object.assign(new URL(target), { host: `127.0.0.1:${(server.address() as { port: number }).port}` })
      .href,
    /** The next statement with this text is lost, or else it is delivered and its answer is lost. */
    cutAt: (text, { isDelivered }) => void (trap = { text, isDelivered }),
    /** For MariaDB: the server gets other SQL in place of the next statement that is `text`. */
    swapAt: (text, replacement) => void (swap = { text, replacement }),
    /** From now on no answer comes back. */
    silence: () => void (isSilent = true),
    cutAll,
    close() {
      cutAll();
      server.close();
    },
  };
}
