import { createServer } from 'node:net';
import { client } from '../support/app.js';
import { csvAt } from '../support/csv.js';
import { runExample } from '../support/example-app.js';

const listening = () =>
  new Promise((resolve) => {
    const server = createServer((socket) => socket.destroy());
    server.listen(0, '127.0.0.1', () => resolve(server));
  });

test.each([
  { PLATFORM: 'express', BACKEND: 'array' },
  { PLATFORM: 'Fastify', BACKEND: 'sql' },
  { BACKEND: 'mongoose' },
])('with %j it prints addresses that work', async (settings) => {
  const { output } = await runExample(settings);
  const replies = await Promise.all(output.match(/http\S+/g).map((url) => fetch(url)));
  expect(replies.map(({ status }) => status)).toEqual([200, 200, 200, 400]);
  for (const reply of replies.slice(1, 3))
    expect((await reply.json()).data.length).toBeGreaterThan(1);
});

test.each(['express', 'fastify'])(
  'the export streams every matching row on %s',
  async (PLATFORM) => {
    const { origin } = await runExample({ PLATFORM });
    const reply = await fetch(`${origin}/tracks/export?filter[id][gt]=100&sort=-id&fields=id`);
    const lines = (await reply.text()).trimEnd().split('\n');
    expect([reply.headers.get('content-type'), lines.length, lines[0]]).toEqual([
      'application/x-ndjson',
      500,
      '{"id":600}',
    ]);
    expect((await fetch(`${origin}/tracks/export?page=2`)).status).toBe(400);
  },
);

async function expectOneLine(settings, words) {
  const { code, output } = await runExample(settings);
  expect({ code, lines: output.trim().split('\n') }).toEqual({
    code: 1,
    lines: [expect.stringContaining(words)],
  });
}

test.each([
  [{ PORT: 'abc' }, 'PORT is "abc"'],
  [{ BACKEND: 'objection' }, 'use one of: typeorm'],
  [{ PLATFORM: 'koa' }, 'use one of: express, fastify'],
  [{ DATABASE_URL: 'localhost' }, 'must start with postgres://'],
  [{ DATA_FILE: 'package.json' }, 'DATA_FILE cannot be read'],
])('%j gets a one-line error', expectOneLine);

test('a busy port and a database that hangs up get one-line errors', async () => {
  const server = await listening();
  const { port } = server.address();
  try {
    await expectOneLine({ PORT: port }, `port ${port} is in use`);
    for (const scheme of ['postgres', 'mysql']) {
      await expectOneLine({ DATABASE_URL: `${scheme}://a@127.0.0.1:${port}/b` }, 'DATABASE_URL');
    }
    for (const BACKEND of ['prisma', 'sequelize', 'sql']) {
      await expectOneLine(
        { BACKEND, DATABASE_URL: `postgres://a@127.0.0.1:${port}/b` },
        'DATABASE_URL',
      );
    }
  } finally {
    server.close();
  }
});

describe('exports', () => {
  test.each(['typeorm', 'sequelize', 'mongoose'])('%s exports tracks as CSV', async (BACKEND) => {
    const { origin } = await runExample({ BACKEND });
    const url = `${origin}/tracks/export.csv?fields=id,album.artist.name`;
    const [header, ...records] = await csvAt(url);
    expect([header, records.length]).toEqual([
      ['id', 'album.id', 'album.title', 'album.artistId', 'album.artist.name'],
      600,
    ]);
    expect(await csvAt(`${url}&filter[id]=0`)).toEqual([header]);

    const { paths } = (await client(origin).get('/docs-json')).body;
    const typesOf = (path) => Object.keys(paths[path].get.responses[200].content);
    expect(['/tracks/export.csv', '/tracks/export'].map(typesOf)).toEqual([
      ['text/csv'],
      ['application/x-ndjson'],
    ]);
  });
});
