import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { gate } from '../../support/helpers';
import type { Server } from '../../support/start';

/** One address in front of several servers. Each new connection goes to the next one that accepts it. */
export async function startBalancer(servers: Server[]) {
  const sockets = new Set<Socket>();
  let turn = 0;
  let trap: { server: Server; sprung: ReturnType<typeof gate> } | undefined;

  function lead(client: Socket, triesLeft: number) {
    const server = balancer.servers[turn++ % balancer.servers.length];
    const upstream = connect(server.port, '127.0.0.1').setNoDelay();
    const tryNext = () => (triesLeft > 1 ? lead(client, triesLeft - 1) : client.destroy());
    sockets.add(upstream.once('error', tryNext));
    upstream.once('connect', () => {
      let isDeaf = false;
      upstream.off('error', tryNext).on('error', () => undefined);
      upstream.on('data', (data) => isDeaf || balancer.isSilent || client.write(data));
      upstream.on('close', () => client.end());
      client.on('close', () => upstream.destroy());
      client.on('data', (data) => {
        upstream.write(data);
        if (trap?.server !== server || !data.includes('COMMIT')) return;
        trap.sprung.open();
        [trap, isDeaf] = [undefined, true];
      });
    });
  }

  const listener = createServer((client) => {
    sockets.add(client.setNoDelay().on('error', () => undefined));
    lead(client, balancer.servers.length);
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  const host = `127.0.0.1:${(listener.address() as AddressInfo).port}`;

  const balancer = {
    url: Object.assign(new URL(servers[0].url), { host }).href,
    /** Where new connections go. */
    servers,
    /** While it is set, no answer comes back. */
    isSilent: false,

    /** Resolves when a COMMIT has been passed to this server. Its answer is lost. */
    nextCommitAt: (server: Server) => (trap = { server, sprung: gate() }).sprung,

    cutAll: () => sockets.forEach((socket) => socket.destroy()),

    close() {
      balancer.cutAll();
      listener.close();
    },
  };
  return balancer;
}
