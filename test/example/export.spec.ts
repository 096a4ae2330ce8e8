import { client } from '../support/app.js';
import { csvAt } from '../support/csv.js';
import { runExample } from '../support/example-app.js';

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
