import fs from 'node:fs';
import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Imports point one way: a folder may use those before it, and none beside or after it. */
const LAYERS = [
  ['ast', 'client'],
  ['values'],
  ['errors'],
  ['schema', 'grids'],
  ['cursor'],
  ['parse'],
  ['rules', 'syntaxes'],
  ['validate'],
  ['query', 'params'],
  ['plan'],
  ['back-end'],
  ['rows'],
  ['paging', 'memory', 'sql'],
  ['adapter-kit', 'casl'],
  ['resolve'],
  ['adapters', 'openapi'],
  ['standard-schema'],
  ['nest'],
];
/** These see a plan, and never the request. */
const PLANNED = ['back-end', 'rows', 'paging', 'memory', 'sql'];
/** These run a query that `query/` has bound, and never see what it was parsed from. */
const RUNNING = ['plan', ...PLANNED, 'adapter-kit', 'resolve', 'adapters'];
const ADAPTERS = fs.readdirSync(new URL('src/adapters', import.meta.url));
const ORMS = [
  'typeorm',
  'prisma',
  'sequelize',
  'mongoose',
  'drizzle',
  'mikro-orm',
  'kysely',
  'knex',
];

const folders = (names) => `^(\\.\\./)+(${names.join('|')})(/|\\.js$)`;

/** `depth` is the number of folders between a file of the adapter and `adapters/`. */
function restrictions(folder, adapter, depth) {
  const layer = LAYERS.findIndex((names) => names.includes(folder));
  const later = LAYERS.slice(layer).flat();
  const entries = ['core', 'index', 'adapter'];
  const closed = [...later, ...(folder === 'nest' ? ['adapters'] : []), ...entries];
  const patterns = [
    {
      regex: folders(closed.filter((name) => name !== folder)),
      message: 'Imports point towards ast/; see docs/architecture.md.',
    },
    RUNNING.includes(folder) && {
      regex: folders(['validate', 'parse']),
      message: 'Running a query takes what it needs from BoundQuery.',
    },
    folder !== 'query' && {
      regex: '/query/origin\\.js$',
      importNames: ['originOf'],
      message: 'Only query/ knows where a query came from.',
    },
    PLANNED.includes(folder) && {
      regex: '/query/(bound-query|app-query)\\.js$|/rules/compiled-rules\\.js$',
      message: 'Below adapter-kit/, a query is its Plan.',
    },
    adapter && {
      regex: '/paging/|/plan/plan-query\\.js$|/adapter-kit/outside-adapters\\.js$',
      message: 'An adapter gets its verbs from defineAdapter and its plans from defineTranslator.',
    },
    adapter && {
      regex: `^(\\.\\./){${depth}}[^./]|/adapters/`,
      message: 'No adapter imports another.',
    },
    {
      regex: folder === 'nest' ? '^@nestjs/swagger' : '^@nestjs/',
      message: 'Only nest/ knows Nest, and @nestjs/swagger is never loaded.',
    },
    {
      regex: `^@?(${ORMS.filter((name) => name !== adapter).join('|')})(-orm)?(/|$)`,
      message: 'An ORM is used in the folder of its adapter alone.',
    },
  ];
  return { 'no-restricted-imports': ['error', { patterns: patterns.filter(Boolean) }] };
}

/** The function of `test(...)`, `test.skip(...)`, `test.each(...)(...)` or `it.unless(...)(...)`. */
const TEST =
  'CallExpression:matches([callee.name="test"], [callee.object.name="test"], [callee.type="CallExpression"]) > :function';
const EARLY_RETURNS = ['', 'BlockStatement > '].map((block) => ({
  selector: `${TEST} > BlockStatement > IfStatement > ${block}ReturnStatement[argument=null]`,
  message: 'A test that returns early counts as passed. Declare a skip: test/support/skips.ts.',
}));

export default typescript.config(
  { ignores: ['**/dist', '**/generated', '.cache', 'coverage'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**', 'example-app/src/**'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
    },
  },
  {
    files: ['test/**'],
    rules: { 'no-restricted-syntax': ['error', ...EARLY_RETURNS] },
  },
  { files: ['example-app/explorer/**'], languageOptions: { globals: globals.browser } },
  LAYERS.flat().map((folder) => ({ files: [`src/${folder}/**`], rules: restrictions(folder) })),
  ADAPTERS.flatMap((name) => [
    { files: [`src/adapters/${name}/*`], rules: restrictions('adapters', name, 1) },
    { files: [`src/adapters/${name}/*/*`], rules: restrictions('adapters', name, 2) },
  ]),
);
