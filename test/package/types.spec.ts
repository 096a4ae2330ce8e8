import fs from 'node:fs';
import { compile } from '../support/compile.js';
import { blocksIn, PAGES, read } from '../support/manual.js';

const PRELUDE = read('test/package/docs-prelude.ts');
const PROVIDED = Array.from(
  PRELUDE.matchAll(/^export (?:type )?\{([^}]*)\}|^export (?:declare )?\w+ (\w+)/gm),
  ([, list, name]) => (list ?? name).split(',').map((one) => one.trim().replace(/^type /, '')),
).flat();

const IMPORTED = {
  'user.entity.ts': read('.ci/installs/app/user.entity.ts'),
  'model.ts': read('test/example/resource-model.fixture.ts'),
  'track.model.ts': `import { Model } from 'sequelize';
    export class Track extends Model { declare id: number; declare genreId: number }`,
  'app.module.ts': 'export class AppModule {}',
  'generated/datamodel.ts': `import { datamodel as own } from '../../../example-app/src/back-ends/prisma/generated/datamodel.js';
    export const datamodel = { ...own, models: { ...own.models, Track: own.models.track } };`,
  'tracks.rules.ts': `import { defineRules, Invoice, Track, typeormSchema } from './prelude.js';
    export const invoiceRules = defineRules({ schema: typeormSchema(Invoice), filters: ['*'], groups: ['status'], aggregates: ['total'] });
    export const trackRules = defineRules({ schema: typeormSchema(Track), filters: ['*'], sorts: ['name'] });`,
};

/** An example leaves out the imports that a reader can guess, and the class round a handler. */
function asModule(example) {
  const isDeclared = (name) =>
    new RegExp(
      `^(export |declare )?(const|class|enum|function|interface) (\\{ )?${name}\\b|^import [^']*\\b${name}\\b`,
      'm',
    ).test(example);
  const needed = PROVIDED.filter(
    (name) => name && name !== 'Injected' && example.includes(name) && !isDeclared(name),
  );
  const body = example.replace(/^@(Get|Post)\([^]*/m, 'class Example extends Injected {\n$&}');
  return `import { Injected, ${needed.join(', ')} } from './prelude.js';\n${body}`;
}

/** What the examples in each folder's doc comments take for granted, beside the prelude. */
const GIVEN = {
  'adapters/array': 'declare const rows: Track[];',
  'adapters/drizzle': `import type { NodePgDatabase } from 'drizzle-orm/node-postgres';
import { integer, pgTable, text } from 'drizzle-orm/pg-core';
declare const db: NodePgDatabase;
const books = pgTable('book', { id: integer().primaryKey(), title: text() });`,
  'adapters/kysely': "declare const db: import('kysely').Kysely<{ book: { id: number } }>;",
  'adapters/mikro-orm': `declare class Book { id: number; title: string }
declare const repository: import('@mikro-orm/core').EntityRepository<Book>;`,
  'adapters/mongoose': "declare const Book: import('mongoose').Model<{ title: string }>;",
  'adapters/prisma': `import type { PrismaClient } from '../../example-app/src/back-ends/prisma/generated/client/client.js';
import { datamodel as own } from './generated/datamodel.js';
declare const prisma: PrismaClient & { book: PrismaClient['track'] };
const datamodel = { ...own, models: { ...own.models, Book: own.models.track } };`,
  'adapters/sequelize': `import { Model } from 'sequelize';
declare class Book extends Model { id: number; title: string }`,
  'adapters/typeorm': 'declare const repository: typeof tracks;',
  'adapter-kit': "declare const adapter: import('nestjs-dynamic-query/adapter').BasicAdapter;",
  casl: "import type { MongoAbility } from '@casl/ability';",
  nest: 'declare const queries: DynamicQueryService;',
  sql: "import { sqlSchema } from 'nestjs-dynamic-query/sql';",
};

/** Each `@example` in the source, as a module that imports from its folder's entry what it calls. */
function commentExamples() {
  const { exports: entries } = JSON.parse(read('package.json'));
  const files = fs.readdirSync('src', { recursive: true }).map(String);
  return files
    .filter((file) => file.endsWith('.ts'))
    .flatMap((file) => {
      const folder = /^(adapters\/)?[^/]+/.exec(file)[0];
      const entry = folder === 'adapter-kit' ? 'adapter' : folder.replace('adapters/', '');
      const index = entry === 'adapter' ? 'src/adapter.ts' : `src/${folder}/index.ts`;
      const exported = `./${entry}` in entries && fs.existsSync(index) ? read(index) : '';
      const [, ...examples] = read(`src/${file}`).split(/\* @example\b/);
      return examples.map((comment, at) => {
        const code = /^\n```ts\n([^]*?)\n```/.exec(comment.replace(/^ *\* ?/gm, ''))?.[1];
        if (!code) throw new Error(`An @example in ${file} has no block of TypeScript`);
        const called = [...new Set(code.match(/(?<![.\w])\w+(?=[(<])/g))].filter(
          (name) =>
            new RegExp(`[{,]\\s+${name}\\b`).test(exported) && !code.includes(`const ${name} `),
        );
        const imports = called[0]
          ? `import { ${called} } from 'nestjs-dynamic-query/${entry}';`
          : '';
        const module = asModule([imports, GIVEN[folder], code].join('\n'));
        return [`src-${file.replace(/\W/g, '-')}-${at + 1}.ts`, module];
      });
    });
}

test('misspelt rules do not compile, and the examples in the manual and in doc comments do', async () => {
  // An example that starts with its file's name is whole, and others may import it.
  const examples = PAGES.flatMap((page) =>
    // The examples that are tests are run in a real app, by `.ci/installs`.
    blocksIn(page, 'ts')
      .filter((code) => !/^\/\/ \S+spec\.ts/.test(code))
      // `.ci/peers` compiles and runs this one, with its package.
      .filter((code) => !code.includes("from 'nestjs-i18n'"))
      .map((code, index) => {
        const file = /^\/\/ src\/(\S+)/.exec(code)?.[1];
        return file
          ? [file, code]
          : [`${page.replace(/\W/g, '-')}-${index + 1}.ts`, asModule(code)];
      }),
  );
  expect(examples.length).toBeGreaterThan(10);
  const inComments = commentExamples();
  expect(inComments.length).toBeGreaterThan(60);
  const files = {
    ...IMPORTED,
    'prelude.ts': PRELUDE,
    'types.ts': read('test/package/types.fixture.ts'),
    'filter-types.ts': read('test/package/filter-types.fixture.ts'),
    'shape-types.ts': read('test/package/shape-types.fixture.ts'),
    'json-key-types.ts': read('test/package/json-key-types.fixture.ts'),
    'kysely-types.ts': read('test/package/kysely-types.fixture.ts'),
  };
  expect(
    await compile(
      'docs',
      { ...files, ...Object.fromEntries([...examples, ...inComments]) },
      { rootDir: '../..', noEmit: true },
    ),
  ).toBe('');
}, 120_000);
