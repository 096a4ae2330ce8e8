import { createHash } from 'node:crypto';
import { node } from '../../support/compile.js';

/** Imports a module that uses the packages of this folder. Bundled, they load as in a browser. */
export async function load(contents) {
  const outfile = `.cache/peers/${createHash('sha256').update(contents).digest('hex').slice(0, 12)}.mjs`;
  const options = {
    stdin: { contents, resolveDir: 'test/peers' },
    ...{ outfile, bundle: true, format: 'esm', logLevel: 'error' },
    define: { 'process.env.NODE_ENV': '"production"' },
  };
  const program = `require('esbuild').buildSync(${JSON.stringify(options)})`;
  const { failed, output } = await node(['--input-type=commonjs', '-e', program]);
  if (failed) throw new Error(output);
  return import(`../../../${outfile}`);
}
