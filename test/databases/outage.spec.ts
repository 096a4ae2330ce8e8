import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { client } from '../support/app.js';
import { runExample } from '../support/example-app.js';
import { available, OPENERS } from './support/servers.js';

/** Stands between the app and a test's database, and can cut them apart. */
async function proxyTo(url) {
  const target = new URL(url);
  const sockets = new Set();
  let isUp = true;
  let resetsBusy = false;
  const server = createServer((near) => {
    if (!isUp) return near.destroy();
    const far = connect(Number(target.port), target.hostname);
    for (const socket of [near, far]) sockets.add(socket.on('error', () => undefined));
    near.on('data', () => resetsBusy && near.resetAndDestroy());
    near.pipe(far).pipe(near);
  }).listen(0, '127.0.0.1');
  await once(server.unref(), 'listening');
  return {
    url: Object.assign(new URL(url), { host: `127.0.0.1:${server.address().port}` }).href,
    setUp(value) {
      isUp = value;
      resetsBusy = false;
      if (!isUp) sockets.forEach((socket) => socket.destroy());
    },
    /** From now on, a connection is reset while it waits for an answer. */
    resetBusy() {
      resetsBusy = true;
    },
  };
}

const PAIRS = [
  ...available('postgres', 'mysql').flatMap((database) =>
    ['typeorm', 'sequelize', 'sql'].map((name) => [name, database]),
  ),
  ...available('postgres').flatMap((database) =>
    ['prisma', 'kysely'].map((name) => [name, database]),
  ),
  ['mongoose', 'the stand-in'],
];

test.each(PAIRS)('%s answers 500 while %s is away, and then recovers', async (BACKEND, kind) => {
  const { startMongoStandIn } =
    await import('../../example-app/src/embedded/mongo-stand-in/server.js');
  const database =
    BACKEND === 'mongoose' ? { url: await startMongoStandIn() } : await OPENERS[kind]();
  try {
    const proxy = await proxyTo(database.url);
    const { get } = client((await runExample({ BACKEND, DATABASE_URL: proxy.url })).origin);
    const status = async () => (await get('/tracks?include=playlists')).status;
    expect(await status()).toBe(200);
    // MongoDB's driver would spend seconds on a retry.
    if (BACKEND !== 'mongoose') {
      proxy.resetBusy();
      expect(await status()).toBe(500);
    }
    proxy.setUp(false);
    expect([await status(), await status()]).toEqual([500, 500]);
    proxy.setUp(true);
    const after = [await status()];
    while (after.at(-1) === 500 && after.length < 5) after.push(await status());
    expect(after.at(-1)).toBe(200);
  } finally {
    await database.close?.();
  }
});
