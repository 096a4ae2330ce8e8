import { once } from 'node:events';
import net from 'node:net';

/**
 * A TCP proxy to the server at `url`, which holds each answer back as a network would.
 * `roundTrips` is the longest chain so far of messages that each had to wait for an answer.
 */
export async function delayProxy(url, milliseconds) {
  const { hostname, port } = new URL(url);
  const sockets = new Set();
  const server = net.createServer({ noDelay: true }, (client) => {
    const upstream = net.connect({ host: hostname, port: Number(port) || 5432, noDelay: true });
    let depth = 0;
    client.on('data', (data) => {
      depth = proxy.roundTrips + 1;
      upstream.write(data);
    });
    upstream.on('data', (data) =>
      setTimeout(() => {
        proxy.roundTrips = Math.max(proxy.roundTrips, depth);
        client.write(data);
      }, milliseconds),
    );
    for (const socket of [client, upstream]) {
      sockets.add(socket);
      socket
        .on('error', () => undefined)
        .on('close', () => [client, upstream].forEach((one) => one.destroy()));
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const proxy = {
    url: Object.assign(new URL(url), { hostname: '127.0.0.1', port: server.address().port }).href,
    roundTrips: 0,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
  return proxy;
}
