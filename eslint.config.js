import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Imports point one way: a folder may use those before it, and none beside or after it. */
const LAYERS = [
  ['ast', 'client'],
  ['schema'],
  ['errors', 'cursor'],
  ['parse'],
  ['rules', 'syntaxes'],
  ['validate'],
  ['query', 'params'],
  ['plan'],
  ['paging'],
  ['sql'],
  ['adapters', 'openapi'],
  ['nest'],
];
const ADAPTERS = ['typeorm', 'prisma', 'sequelize', 'mongoose'];

function restrictions(folder, adapter) {
  const layer = LAYERS.findIndex((folders) => folders.includes(folder));
  const later = LAYERS.slice(layer).flat();
  const closed = [...later, ...(folder === 'nest' ? ['adapters'] : []), 'core', 'index'];
  const others = ADAPTERS.filter((name) => name !== adapter);
  const patterns = [
    {
      regex: `^(\\.\\./)+(${closed.filter((name) => name !== folder).join('|')})(/|\\.js$)`,
      message: 'Imports point towards ast/; see docs/architecture.md.',
    },
    {
      regex: folder === 'nest' ? '^@nestjs/swagger' : '^@nestjs/',
      message: 'Only nest/ knows Nest, and @nestjs/swagger is never loaded.',
    },
    ...others.map((name) => ({
      regex: `^(@|(\\.\\./)+)?${name}(/|$)`,
      message: 'An adapter and its ORM are used in its own folder alone.',
    })),
  ];
  return { 'no-restricted-imports': ['error', { patterns }] };
}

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
  LAYERS.flat().map((folder) => ({ files: [`src/${folder}/**`], rules: restrictions(folder) })),
  ADAPTERS.map((name) => ({
    files: [`src/adapters/${name}/**`],
    rules: restrictions('adapters', name),
  })),
);
