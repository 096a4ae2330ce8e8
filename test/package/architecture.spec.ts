import fs from 'node:fs';
import path from 'node:path';
import { node } from '../support/compile.js';
import { read } from '../support/manual.js';

test('no file imports itself through others, not even for a type', () => {
  const files = fs
    .readdirSync('src', { recursive: true })
    .map((file) => path.join('src', String(file)))
    .filter((file) => file.endsWith('.ts'));
  const importsOf = new Map(
    files.map((file) => [
      file,
      Array.from(read(file).matchAll(/ from '(\..*)\.js';$/gm), ([, target]) =>
        path.join(path.dirname(file), `${target}.ts`),
      ),
    ]),
  );
  const isInCircle = (file) => {
    const reached = new Set(importsOf.get(file));
    for (const one of reached) importsOf.get(one).forEach((next) => reached.add(next));
    return reached.has(file);
  };
  expect(importsOf.get('src/core.ts')).toContain('src/query/parse-query.ts');
  expect(files.filter(isInCircle)).toEqual([]);
});

test('lint refuses the imports that cross the architecture', async () => {
  const imports = [
    ['plan', '../validate/report.js', true],
    ['paging/cursors', '../../parse/raw-query.js', true],
    ['sql', '../validate/report.js', true],
    ['sql', '../adapters/sql/database.js', true],
    ['adapters/prisma', '../../parse/raw-query.js', true],
    ['adapters/prisma', '../sql/database.js', true],
    ['adapters/sql', '../../adapters/typeorm/index.js', true],
    ['nest', '../query/origin.js', true],
    ['sql/running', '../../adapter-kit/call.js', true],
    ['rows', '../paging/scheduler.js', true],
    ['adapters/knex', '../../paging/read-page.js', true],
    ['adapters/knex', '../../adapter-kit/outside-adapters.js', true],
    ['adapters/prisma/schema', '../../knex/verbs.js', true],
    ['adapters/prisma/schema', '../client.js', false],
    ['validate', '../query/scopes.js', true],
    ['adapters/typeorm', '../../sql/fragment.js', false],
    ['paging', '../query/bound-query.js', true],
  ];
  const program = `
    import { ESLint } from 'eslint';
    const eslint = new ESLint();
    for (const [folder, target] of ${JSON.stringify(imports)}) {
      const code = "export { originOf } from '" + target + "';";
      const [{ errorCount }] = await eslint.lintText(code, { filePath: 'src/' + folder + '/probe.ts' });
      console.log(folder, target, String(errorCount > 0));
    }`;
  const { output } = await node(['--input-type=module', '-e', program]);
  expect(output.split('\n')).toEqual(imports.map((one) => one.join(' ')));
});

test("only an adapter's internals.ts reads another library's private names", () => {
  // These are public: MongoDB's key and type tag, and Prisma's aggregates.
  const PRIVATE =
    /(?:\.|\bconst \{ )(?!_(?:id|bsontype|count|sum|avg|min|max)\b)(?:\$?_+|\$\$)[a-zA-Z]\w*/g;
  const found = fs
    .readdirSync('src/adapters', { recursive: true })
    .map((file) => `src/adapters/${file}`)
    .filter((file) => file.endsWith('.ts') && read(file).match(PRIVATE));
  expect(found).toContain('src/adapters/prisma/internals.ts');
  expect(found.filter((file) => !file.endsWith('/internals.ts'))).toEqual([]);
});
