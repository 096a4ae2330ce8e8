// Compiles TypeScript for jest. The cache depends on no setting of jest's, so the runs with other
// versions of the ORMs share it, and a run that finds every file there never loads the compiler.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

const compilerOptions = {
  target: 'ES2022',
  module: 'ESNext',
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  useDefineForClassFields: false,
  inlineSourceMap: true,
};

const SETTINGS =
  readFileSync(new URL(import.meta.url)) + require('typescript/package.json').version;

export default {
  getCacheKey: (source, fileName, { instrument }) =>
    createHash('sha1').update([SETTINGS, instrument, fileName, source].join('\0')).digest('hex'),
  process: (source, fileName) => ({
    code: require('typescript').transpileModule(source, { fileName, compilerOptions }).outputText,
  }),
};
