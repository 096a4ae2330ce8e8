import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:net';
import os from 'node:os';
import path from 'node:path';

export const hasPooler = () => !spawnSync('pgbouncer', ['--version']).error;

/** Gives `work` the URL of a PgBouncer in transaction mode, which takes `size` connections in turn. */
export async function behindPooler(url, size, work) {
  const { hostname, port, pathname, username, password } = new URL(url);
  const free = createServer().listen(0, '127.0.0.1');
  await once(free, 'listening');
  const listenPort = free.address().port;
  await once(free.close(), 'close');

  const file = path.join(os.tmpdir(), `dq-pooler-${listenPort}.ini`);
  const login = `user=${username}${password && ` password=${password}`}`;
  fs.writeFileSync(
    file,
    `[databases]
${pathname.slice(1)} = host=${hostname} port=${port || 5432} ${login}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${listenPort}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = ${size}
server_round_robin = 1
`,
  );
  // PgBouncer refuses to run as root.
  const child = spawn('pgbouncer', process.getuid() === 0 ? ['-u', 'nobody', file] : [file]);
  try {
    await new Promise((resolve, reject) => {
      let log = '';
      child.stderr.on('data', (text) => /process up/.test((log += text)) && resolve());
      child.on('exit', () => reject(new Error(log)));
    });
    return await work(`postgres://${username}@127.0.0.1:${listenPort}${pathname}`);
  } finally {
    child.kill();
    fs.rmSync(file);
  }
}
