import fs from 'node:fs';
import { compile } from '../support/compile.js';

test('wrong fields, operators and values do not compile', async () => {
  expect(
    await compile('builder', {
      'types.ts': fs.readFileSync('test/client/types.fixture.ts', 'utf8'),
    }),
  ).toBe('');
});

test('the cost of a query does not grow with the paths of its model', async () => {
  const times = (length, write) => Array.from({ length }, (_, at) => write(at)).join('\n');
  const model = (at) => `interface M${at} {
    ${times(30, (field) => `f${field}: string;`)}
    ${times(15, (link) => `r${link}: M${(at + link + 1) % 20}${link % 2 ? '[]' : ''};`)}
  }`;
  const code = `import { buildQuery } from 'nestjs-dynamic-query/client';
    ${times(20, model)}
    buildQuery<M0>().where('f0', 'x').where('r0.r2.f1', 'in', ['x']).sortBy('-r0.f1', 'f2').include('r1')
      .some('r1', (one) => one.where('r0.f1', 'x')).or((one) => one.where('f1', 'x')).select('f1').facets('f1');`;
  const options = { extendedDiagnostics: true, types: [], skipLibCheck: true };
  const output = await compile('builder-cost', { 'types.ts': code }, options);
  expect(output).not.toMatch('error');
  expect(Number(/Instantiations: +(\d+)/.exec(output)[1])).toBeLessThan(30_000);
});
