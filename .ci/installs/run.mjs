// Installs the package into small apps outside the checkout, and runs each. Usage: run.mjs [APP...]
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { APPS, LOWEST_APPS } from './apps.mjs';
import { followGuide } from './guide.mjs';

const root = fileURLToPath(new URL('../..', import.meta.url));
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'dq-installs-'));
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));

const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
const show = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, stdio: ['ignore', 'inherit', 'inherit'] });

const [packed] = Object.values(
  JSON.parse(run(root, 'npm', 'pack', '--json', '--pack-destination', scratch)),
);
const tarball = path.join(scratch, packed.filename);
const SOURCES = { tarball: `file:${tarball}`, git: `git+${pathToFileURL(root)}` };

function makeApp(name, manifest, files = {}) {
  console.log(`-- ${name}`);
  const folder = path.join(scratch, name);
  fs.mkdirSync(path.join(folder, 'src'), { recursive: true });
  for (const [file, content] of Object.entries({ 'package.json': manifest, ...files })) {
    fs.writeFileSync(
      path.join(folder, file),
      typeof content === 'string' ? content : JSON.stringify(content),
    );
  }
  show(folder, 'npm', 'install', '--no-audit', '--no-fund', '--loglevel=error', '--prefer-offline');
  return folder;
}

function checkPackage() {
  const outside = packed.files
    .map((file) => file.path)
    .filter((file) => !/^dist\/.*\.(js|d\.ts|json)$/.test(file));
  const manual = fs.readdirSync(path.join(root, 'docs')).map((file) => `docs/${file}`);
  assert.deepEqual(
    outside.sort(),
    ['CHANGELOG.md', 'CONTRIBUTING.md', 'LICENSE', 'README.md', ...manual, 'package.json'].sort(),
  );
  const tools = makeApp('package', {
    dependencies: { publint: '0.3', '@arethetypeswrong/cli': '0.18' },
  });
  show(tools, 'node_modules/.bin/publint', 'run', tarball, '--strict');
  show(tools, 'node_modules/.bin/attw', tarball, '--format', 'table-flipped', '--no-emoji');
}

function checkWithoutOptionalPeers() {
  const folder = makeApp('no-optional-peers', {
    dependencies: { 'nestjs-dynamic-query': SOURCES.tarball },
  });
  const installed = path.join(folder, 'node_modules/nestjs-dynamic-query/package.json');
  const { scripts } = JSON.parse(fs.readFileSync(installed, 'utf8'));
  for (const name of ['preinstall', 'install', 'postinstall', 'prepare'])
    assert.ok(!(name in scripts), `npm 11 warns of the script "${name}"`);
  for (const name of ['@nestjs', 'rxjs'])
    assert.ok(!fs.existsSync(path.join(folder, 'node_modules', name)), `${name} was installed`);
  for (const load of ['require', 'import']) {
    const tryLoading = (entry) =>
      spawnSync(process.execPath, ['-e', `${load}('nestjs-dynamic-query${entry}')`], {
        cwd: folder,
        encoding: 'utf8',
      });
    for (const entry of [
      '/core',
      '/client',
      '/grids',
      '/syntaxes',
      '/sql',
      '/prisma',
      '/array',
      '/adapter',
    ])
      assert.equal(tryLoading(entry).status, 0, `${load} ${entry}`);
    for (const orm of ['typeorm', 'sequelize', 'mongoose'])
      assert.match(
        tryLoading(`/${orm}`).stderr,
        new RegExp(`Cannot find (module|package) '${orm}'`),
      );
  }
  const manifest = execFileSync(
    'sh',
    [
      '-c',
      `echo '{"id":1,"method":"getManifest"}' | node_modules/.bin/nestjs-dynamic-query-prisma 2>&1`,
    ],
    { cwd: folder },
  );
  assert.equal(JSON.parse(manifest).result.manifest.prettyName, 'nestjs-dynamic-query');
}

const readme = fs.readFileSync(path.join(root, 'README.md'), 'utf8');
const block = (language) => new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, 'm').exec(readme)[1];

const BUILD_WITH_SWC = `
  const fs = require('node:fs');
  const jsc = { parser: { syntax: 'typescript', decorators: true }, target: 'es2021', transform: { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields: false } };
  fs.mkdirSync('dist');
  for (const file of fs.readdirSync('src')) {
    const { code } = require('@swc/core').transformFileSync('src/' + file, { jsc, module: { type: 'commonjs' } });
    fs.writeFileSync('dist/' + file.replace(/ts$/, 'js'), code);
  }`;

function checkApp(app) {
  const { name, node: version, from, type, swc, jest, compilerOptions, dependencies } = app;
  const isEsm = type === 'module';
  const options = {
    target: 'es2021',
    strict: true,
    skipLibCheck: true,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    declaration: true,
    isolatedModules: true,
    esModuleInterop: true,
  };
  const own = (file) => fs.readFileSync(new URL(`app/${file}`, import.meta.url), 'utf8');
  const binary = `node-${os.platform()}-${os.arch()}`;
  const folder = makeApp(
    name,
    {
      type,
      dependencies: { ...dependencies, [binary]: version, 'nestjs-dynamic-query': SOURCES[from] },
    },
    {
      'tsconfig.json': {
        compilerOptions: {
          ...options,
          ...compilerOptions,
          types: ['node'],
          rootDir: '.',
          outDir: 'out',
        },
        include: ['src'],
      },
      'jest.config.json': {
        testTimeout: 60_000,
        transform: { '\\.ts$': ['ts-jest', { useESM: isEsm }] },
        extensionsToTreatAsEsm: isEsm ? ['.ts'] : [],
        moduleNameMapper: { '^(\\./.*)\\.js$': ['$1.js', '$1.ts'] },
      },
      '.npmrc': app.npmrc ?? '',
      'requests.http': block('http'),
      'src/quick-start.ts': block('ts'),
      'src/user.entity.ts': own('user.entity.ts'),
      'src/exported.ts': own('exported.ts'),
      'src/neighbours.ts': own('neighbours.ts'),
      'src/downloads.ts': own('downloads.ts'),
      'src/documents.ts': own('documents.ts'),
      'src/requests.ts': own('requests.ts'),
      'src/check.ts': own('check.ts'),
      'src/main.ts':
        "import { check } from './check.js';\nvoid check().then(() => console.log(`ran on Node ${process.version}`));",
      'app.spec.ts': "import { check } from './src/check.js';\ntest('the quick start', check);",
    },
  );
  const node = path.join(folder, 'node_modules', binary, 'bin/node');
  show(folder, node, 'node_modules/typescript/bin/tsc');
  if (swc) show(folder, node, '-e', BUILD_WITH_SWC);
  assert.match(
    run(folder, node, swc ? 'dist/main.js' : 'out/src/main.js'),
    new RegExp(`ran on Node v${version}\\.`),
  );
  if (jest)
    show(
      folder,
      node,
      ...(isEsm ? ['--experimental-vm-modules', '--no-warnings'] : []),
      'node_modules/jest/bin/jest.js',
    );
}

const chosen = process.argv.slice(2);
if (chosen.length === 0) [checkPackage, checkWithoutOptionalPeers].forEach((check) => check());
for (const nest of [11, 12])
  if (chosen.length === 0 || chosen.includes(`guide-${nest}`))
    await followGuide(nest, { root, scratch, tarball });
APPS.filter(({ name }) => chosen.length === 0 || chosen.includes(name)).forEach(checkApp);
LOWEST_APPS.filter(({ name }) => chosen.includes(name)).forEach(checkApp);
