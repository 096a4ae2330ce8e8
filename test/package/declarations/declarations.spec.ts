import fs from 'node:fs';
import path from 'node:path';
import { node } from '../../support/compile.js';
import { APPS } from './models.js';

const FOLDER = '.cache/declarations';

const RULES = `import { defineRules } from 'nestjs-dynamic-query/core';
  import { visit } from './schemas.js';
  export const rules = defineRules({
    schema: visit,
    filters: ['*', 'pet.owner.vet.name', 'doses.drug.name'],
    includes: ['pet.owner', 'doses.drug'],
    scope: { clinic: { isActive: true }, 'vet.isActive': true },
  });`;

const handler = ({ entry, sourceArguments = 'source' }) => `
  import { withFilter, type QueryOf } from 'nestjs-dynamic-query/core';
  import { paginate } from 'nestjs-dynamic-query/${entry}';
  import type { rules } from './rules.js';
  import { source } from './source.js';
  export class Visits {
    list(query: QueryOf<typeof rules>) {
      return paginate(${sourceArguments}, withFilter(query, { 'room.name': 'Blue' }));
    }
  }`;

/** Every option that shapes a row, and parts of rows. A union of names may carry an alias. */
const variants = ({ entry, sourceArguments = 'source' }) => `
  import { defineRules, mapPage, type QueryOf } from 'nestjs-dynamic-query/core';
  import { findFirst, iterate, paginate } from 'nestjs-dynamic-query/${entry}';
  import { rules } from './rules.js';
  import { source } from './source.js';
  const base = defineRules({ schema: rules.schema, fields: ['id', 'name', 'pet.id', 'pet.name'] });
  export const narrow = defineRules({
    extends: base,
    computed: { doseCount: { count: 'doses' }, billCount: { count: 'bills' } },
    defaultFields: ['doseCount', 'billCount'],
    sensitiveFields: ['note', 'isActive', 'pet.openedAt', 'pet.owner.name'],
  });
  export const grouped = defineRules({ extends: base, groups: ['name'], distinct: ['name'] });
  export const fixed = defineRules({
    extends: base,
    computed: { doseCount: { count: 'doses' } },
    select: ['id', 'doseCount', { name: 'petName', path: 'pet.name' }, { name: 'doses.key', path: 'doses.id' }],
    relationScopes: { pet: { name: 'Rex' }, room: { name: 'Blue' } },
  });
  export const shaped = (query: QueryOf<typeof fixed>) => paginate(${sourceArguments}, query);
  export const one = (query: QueryOf<typeof base>) => findFirst(${sourceArguments}, query);
  export const all = (query: QueryOf<typeof grouped>) => iterate(${sourceArguments}, query);
  export const whole = (query: QueryOf<typeof narrow>) => paginate(${sourceArguments}, query);
  export const parts = async (query: QueryOf<typeof narrow>) =>
    mapPage(await whole(query), (row) => ({ ...row.pet, count: row.doseCount }));`;

/** The ORM's own types are first checked here, so they do not count as the handler's. */
const source = ({ entry, source: type, sourceArguments = 'source' }) => `
  import { trusted, type QueryOf } from 'nestjs-dynamic-query/core';
  import { paginate } from 'nestjs-dynamic-query/${entry}';
  import type * as models from './models.js';
  export declare const source: ${type};
  export const plain = paginate(${sourceArguments}, trusted({}));
  export const generic = <Rules>(query: QueryOf<Rules>) => paginate(${sourceArguments}, query);`;

/** It reads the declarations that were written, as another package would. */
const CONSUMER = `import { defineRules } from 'nestjs-dynamic-query/core';
  import type { Visits } from './handler.js';
  import { rules } from './rules.js';
  type Is<A, B> = 0 extends 1 & A ? false : [A, B] extends [B, A] ? true : false;
  declare const row: Awaited<ReturnType<Visits['list']>>['data'][number];
  const [owner, drug, vet] = [row.pet?.owner?.note, row.doses?.[0].drug?.openedAt, row.vet?.id];
  const own: Is<typeof row.name, string> = true;
  const toOne: Is<typeof owner, string | null | undefined> = true;
  const toMany: Is<typeof drug, Date | undefined> = true;
  const notIncluded: Is<typeof vet, number | undefined> = true;
  // @ts-expect-error
  row.pet?.owner?.password;
  // @ts-expect-error
  row.vet?.password;
  // @ts-expect-error
  defineRules({ extends: rules, sorts: ['doses.drug.nmae'] });
  // @ts-expect-error
  defineRules({ extends: rules, scope: { pet: { owner: { nmae: 'Ann' } } } });`;

const filesOf = (app) => ({
  models: app.models ?? 'export {};',
  source: source(app),
  schemas: `import * as models from './models.js';\n${app.schemas}`,
  rules: RULES,
  handler: handler(app),
  variants: variants(app),
  consumer: CONSUMER,
});

function write(file, text) {
  fs.mkdirSync(path.dirname(`${FOLDER}/${file}`), { recursive: true });
  fs.writeFileSync(`${FOLDER}/${file}`, text);
}

let results;

beforeAll(async () => {
  // Only in node_modules does `exports` keep a declaration from naming the package's inner files.
  const installed = `${FOLDER}/node_modules/nestjs-dynamic-query`;
  fs.rmSync(FOLDER, { recursive: true, force: true });
  write('package.json', '{ "type": "module" }');
  const filter = (file) => !file.endsWith('.js');
  fs.cpSync('dist/esm', `${installed}/dist/esm`, { recursive: true, filter });
  fs.copyFileSync('package.json', `${installed}/package.json`);
  for (const [name, app] of Object.entries(APPS))
    for (const [file, text] of Object.entries(filesOf(app))) write(`${name}/${file}.ts`, text);
  const script = path.resolve('test/package/declarations/measure.mjs');
  results = JSON.parse((await node([script, ...Object.keys(APPS)], { cwd: FOLDER })).output);
}, 120_000);

/** The most characters in the declaration of the rules or the handler, and in that of the schemas. */
const SIZES = { named: [1000, 1000], listedOnce: [6000, 9000], byHand: [14_000, 90_000] };

describe.each(Object.entries(APPS))('ten related entities on %s', (name, { size = 'named' }) => {
  test('compile with declarations, which keep the types of rows and paths', () => {
    expect(results[name].errors).toEqual([]);
  });

  test('have small declarations', () => {
    const { rules, handler, schemas } = results[name].characters;
    expect(Math.min(rules, handler, schemas)).toBeGreaterThan(100);
    expect(Math.max(rules, handler)).toBeLessThan(SIZES[size][0]);
    expect(schemas).toBeLessThan(SIZES[size][1]);
  });

  test('take few instantiations', () => {
    const { rules, handler, schemas } = results[name].instantiations;
    expect(handler).toBeLessThan(4000);
    expect(schemas + rules).toBeLessThan(40_000);
  });
});
