// Follows docs/getting-started.md to the letter, in an app that the real Nest CLI has made.
import assert from 'node:assert/strict';
import { execSync, spawn } from 'node:child_process';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { once } from 'node:events';

const blocksOf = (file) =>
  Array.from(
    fs.readFileSync(file, 'utf8').matchAll(/^```(\w+)\n([^]*?)^```/gm),
    ([, language, code]) => ({ language, code }),
  );

async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

export async function followGuide(nest, { root, scratch, tarball }) {
  console.log(`-- the guide on Nest ${nest}`);
  const [tools, app] = ['tools', 'library'].map((name) => path.join(scratch, `${name}-${nest}`));
  const binary = `node-${os.platform()}-${os.arch()}`;
  const env = {
    ...process.env,
    // The CLI of Nest 12 needs a newer Node than this library does.
    PATH:
      [`${binary}/bin`, '.bin']
        .map((folder) => path.join(tools, 'node_modules', folder))
        .join(':') + `:${process.env.PATH}`,
    ...{ npm_config_audit: 'false', npm_config_fund: 'false', npm_config_loglevel: 'error' },
    ...{ npm_config_prefer_offline: 'true', PORT: String(await freePort()) },
  };
  const sh = (command, cwd = app) =>
    execSync(command, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
  const show = (command) =>
    execSync(command, { cwd: app, env, stdio: ['ignore', 'inherit', 'inherit'] });

  fs.mkdirSync(tools);
  sh(`npm install --prefix . @nestjs/cli@${nest} ${binary}@${nest === 11 ? 22 : 24}`, tools);
  const quiet = nest === 11 ? '' : '--no-observe --skip-skills';
  sh(`nest new ${path.basename(app)} --skip-git --package-manager npm ${quiet}`, scratch);

  const guide = blocksOf(path.join(root, 'docs/getting-started.md'));
  const tests = blocksOf(path.join(root, 'docs/testing.md')).filter(({ code }) =>
    /^\/\/ (src|test)\/tracks/.test(code),
  );
  const commands = [];
  for (const { language, code } of [...guide, ...tests]) {
    if (language === 'sh' && !code.includes(`# Nest ${23 - nest}`)) {
      for (const line of code.trim().split('\n'))
        if (/^(npm start|curl)/.test(line)) commands.push(line);
        else sh(line.replace(/ nestjs-dynamic-query\b/, ` ${tarball}`));
    } else if (language === 'ts') write(app, code, nest);
  }
  assert.equal(tests.length, 2);
  for (const script of ['test', 'test:e2e']) show(`npm run --silent ${script}`);
  if (nest === 11) show('npx nest build --webpack');
  show('npm run --silent build');

  const [start, ...requests] = commands;
  const server = spawn(start, {
    cwd: app,
    env,
    shell: true,
    detached: true,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  try {
    let log = '';
    for await (const chunk of server.stdout.iterator({ destroyOnReturn: false }))
      if ((log += chunk).includes('successfully started')) break;
    const curl = (line) =>
      sh(
        `${line.replace('localhost:3000', `127.0.0.1:${env.PORT}`)} --silent --retry 5 --retry-connrefused`,
      );
    const shown = guide
      .filter(({ language }) => language === 'json')
      .map(({ code }) => JSON.parse(code));
    assert.deepEqual(
      requests.map(curl).map((body) => JSON.parse(body)),
      shown,
    );
    assert.equal(shown.length, 2);
    assert.match(curl('curl http://localhost:3000/docs-json'), /filter\[unitPrice\]\[lte\]/);
  } finally {
    process.kill(-server.pid);
  }
}

/** A block is a whole file, named by its first line; or lines to add to `main.ts`. */
function write(app, code, nest) {
  const file = /^\/\/ (\S+\.ts)\n/.exec(code)?.[1];
  if (file) {
    // The manual says to leave `.js` out on Nest 11.
    const own = nest === 11 ? code.replace(/(from '\.[^']*)\.js'/g, "$1'") : code;
    return fs.writeFileSync(path.join(app, file), own);
  }
  const main = path.join(app, 'src/main.ts');
  const [imports, lines] = code.split(/\n\n\/\/ Before app\.listen.*\n/);
  fs.writeFileSync(
    main,
    `${imports}\n${fs.readFileSync(main, 'utf8').replace(/^ *await app\.listen/m, `${lines}$&`)}`,
  );
}
