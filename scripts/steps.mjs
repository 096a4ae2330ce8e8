import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/** Runs a command, and ends this process if it fails. */
export function run(command, args, options = {}) {
  return new Promise((resolve) => {
    // Standard output is left to the program that the step prepares, such as `npm pack --json`.
    spawn(command, args, { stdio: ['ignore', 2, 2], ...options }).on('close', (code) =>
      code === 0 ? resolve() : process.exit(code ?? 1),
    );
  });
}

export const tsc = (project) =>
  run(process.execPath, ['node_modules/typescript/bin/tsc', '--project', project]);

/** Makes the folder `output` anew, unless `inputs` are as they were the last time. */
export async function make(output, inputs, work) {
  const stamp = path.join('.cache', `${output.replaceAll('/', '-')}.stamp`);
  const hash = createHash('sha256');
  for (const file of inputs.flatMap(filesIn).sort())
    hash.update(file).update(fs.readFileSync(file));
  const digest = hash.digest('hex');
  const isCurrent = fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === digest;
  if (isCurrent && fs.existsSync(output)) return;

  console.error(`Building ${output}…`);
  for (const stale of [stamp, output]) fs.rmSync(stale, { recursive: true, force: true });
  await work();
  fs.mkdirSync('.cache', { recursive: true });
  fs.writeFileSync(stamp, digest);
}

function filesIn(entry) {
  if (!fs.statSync(entry).isDirectory()) return [entry];
  return fs.readdirSync(entry).flatMap((name) => filesIn(path.join(entry, name)));
}

export function buildLibrary() {
  return make('dist', ['src', 'tsconfig.json', 'tsconfig.cjs.json'], async () => {
    await Promise.all([tsc('tsconfig.json'), tsc('tsconfig.cjs.json')]);
    fs.writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
  });
}

/** The same schema for MySQL, with its output beside it. */
const forMysql = (schema) =>
  schema
    .replace('"postgresql"', '"mysql"')
    .replaceAll('@db.Timestamptz', '@db.DateTime')
    .replaceAll('"generated/', '"');

/**
 * Runs the generators of `folder/schema.prisma`, which write to `folder/generated`.
 * With `mysql`, it does so for that provider too, in `folder/generated/mysql`.
 */
export function generatePrisma(folder, { mysql = false } = {}) {
  const schema = `${folder}/schema.prisma`;
  // `prisma generate` would download a schema engine that it does not use.
  const env = {
    ...process.env,
    PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
    CHECKPOINT_DISABLE: '1',
  };
  const generate = (file) =>
    run(
      process.execPath,
      ['node_modules/prisma/build/index.js', 'generate', '--no-hints', '--schema', file],
      { env },
    );
  const generator = ['generator', 'schema-text', 'schema/datamodel'].map(
    (name) => `src/adapters/prisma/${name}.ts`,
  );
  return make(`${folder}/generated`, [schema, ...generator, 'package-lock.json'], () => {
    if (!mysql) return generate(schema);
    const copy = `${folder}/generated/mysql/schema.prisma`;
    fs.mkdirSync(path.dirname(copy), { recursive: true });
    fs.writeFileSync(copy, forMysql(fs.readFileSync(schema, 'utf8')));
    return Promise.all([schema, copy].map(generate));
  });
}
