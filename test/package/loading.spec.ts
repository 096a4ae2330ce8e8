import { node } from '../support/compile.js';

/** The packages that requiring `entry` loads. */
async function packagesLoadedBy(entry) {
  const program = `
    const Module = require('node:module');
    const [names, load] = [new Set(), Module._load];
    Module._load = (name, ...rest) => (names.add(name), load(name, ...rest));
    require('${entry}');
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

test.each([
  'core',
  'syntaxes',
  'grids',
  'typeorm',
  'prisma',
  'sequelize',
  'mongoose',
  'sql',
  'array',
  'drizzle',
  'mikro-orm',
  'kysely',
  'knex',
  'casl',
  'adapter',
])('/%s needs no Nest', async (entry) => {
  expect(await packagesLoadedBy(`nestjs-dynamic-query/${entry}`)).not.toContain('@nestjs');
});

test('the ESM and CommonJS builds recognise each other', async () => {
  const program = `
    import { createRequire } from 'node:module';
    import { InvalidQueryError } from 'nestjs-dynamic-query/core';
    const { parseQuery } = createRequire(import.meta.url)('nestjs-dynamic-query/core');
    try { parseQuery('page=0', {}); } catch (error) { console.log(error instanceof InvalidQueryError); }`;
  expect((await node(['--input-type=module', '-e', program])).output).toBe('true');
});
