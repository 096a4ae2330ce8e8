import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { OPENERS } from '../../databases/support/servers.js';
import { client } from '../../support/app.js';
import { runExample } from '../../support/example-app.js';

/** The example app and the peers' server, on one new PostgreSQL database. */
export async function startServers(settings = {}) {
  const database = await OPENERS.postgres();
  const DATABASE_URL = database.url;
  const example = await runExample({ DATABASE_URL });
  const server = spawn(process.execPath, ['test/peers/support/peer-server.mjs'], {
    env: { ...process.env, ...settings, DATABASE_URL },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const origins = JSON.parse(String(await once(server.stdout, 'data')));
  return {
    peer: client(origins.peers),
    kavo: client(origins.kavo),
    ours: { tracks: client(example.origin), employees: client(origins.ours) },
    close: () => (server.kill(), database.close()),
  };
}
