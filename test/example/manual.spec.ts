import { client } from '../support/app.js';
import { runExample } from '../support/example-app.js';
import { blocksIn, PAGES } from '../support/manual.js';

let origin;
beforeAll(async () => ({ origin } = await runExample()));

// The README's own requests are run against its quick start, by `.ci/installs`.
const REQUESTS = [...PAGES.slice(1), 'example-app/README.md'].flatMap((page) =>
  blocksIn(page, 'http').flatMap((block) => block.trim().split('\n')),
);

test.each(REQUESTS)('%s', async (line) => {
  const [, method, url, body, status = '200'] = /^(\w+) (\S+)(?: (\{.*\}))?(?: +# (\d+))?$/.exec(
    line,
  );
  const reply = await fetch(origin + url, {
    method,
    body,
    headers: body ? { 'content-type': 'application/json' } : {},
  });
  expect(reply.status).toBe(Number(status));
});

test('the error in docs/errors.md is the one that its request gets', async () => {
  const [request] = blocksIn('docs/errors.md', 'http');
  expect((await client(origin).get(request.split(' ')[1])).body).toEqual(
    JSON.parse(blocksIn('docs/errors.md', 'json')[0]),
  );
});
