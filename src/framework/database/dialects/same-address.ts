import { Socket } from 'node:net';

/** A socket that connects to the very address that `first` has reached, since a host name may stand for several servers. */
export function socketToSameAddress({ remoteAddress, remotePort }: Socket): Socket {
  const socket = new Socket();
  if (remoteAddress === undefined || remotePort === undefined) return socket;
  const connect = socket.connect.bind(socket);
  return Object.assign(socket, { connect: () => connect(remotePort, remoteAddress) });
}
