import { node } from '../support/compile.js';
import { read } from '../support/manual.js';

/** The packages that requiring `entries` loads. */
async function packagesLoadedBy(...entries) {
  const program = `
    const Module = require('node:module');
    const [names, load] = [new Set(), Module._load];
    Module._load = (name, ...rest) => (names.add(name), load(name, ...rest));
    for (const entry of ${JSON.stringify(entries)}) require(entry);
    console.log([...names].join(' '));`;
  const { failed, output } = await node(['--no-warnings', '--input-type=commonjs', '-e', program]);
  expect({ failed, output }).toMatchObject({ failed: false });
  return output;
}

test('the main entry needs neither Swagger nor an ORM', async () => {
  const loaded = await packagesLoadedBy('nestjs-dynamic-query');
  expect(loaded).toContain('@nestjs/common');
  expect(loaded).not.toMatch(
    /@nestjs\/swagger|typeorm|prisma|sequelize|mongoose|drizzle|mikro-orm|kysely|knex|casl|syntaxes/,
  );
});

test('no other entry needs Nest', async () => {
  const entries = Object.keys(JSON.parse(read('package.json')).exports)
    .filter((entry) => entry !== '.')
    .map((entry) => entry.replace('.', 'nestjs-dynamic-query'));
  const loaded = await packagesLoadedBy(...entries);
  expect(loaded).toContain('nestjs-dynamic-query/typeorm');
  expect(loaded).not.toContain('@nestjs');
});

test('the ESM and CommonJS builds recognise each other', async () => {
  const program = `
    import { createRequire } from 'node:module';
    import { InvalidQueryError } from 'nestjs-dynamic-query/core';
    const { parseQuery } = createRequire(import.meta.url)('nestjs-dynamic-query/core');
    try { parseQuery('page=0', {}); } catch (error) { console.log(error instanceof InvalidQueryError); }`;
  expect((await node(['--input-type=module', '-e', program])).output).toBe('true');
});
