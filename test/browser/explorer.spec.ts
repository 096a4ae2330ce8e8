import { parseCsv } from '../support/csv.js';
import { client } from '../support/app.js';
import { runExample } from '../support/example-app.js';
import { newPage } from './support.js';

// EXPLORER_SCREENSHOT names a file for the README's picture.

async function open(origin, address = '', prepare = undefined) {
  const page = await newPage({
    viewport: { width: 1360, height: 800 },
    deviceScaleFactor: 1.5,
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  const troubles = [];
  page.on('pageerror', (error) => troubles.push(error.message));
  page.on(
    'console',
    (message) => /error|warning/.test(message.type()) && troubles.push(message.text()),
  );
  page.on('request', (request) => request.url().startsWith(origin) || troubles.push(request.url()));
  await prepare?.(page);
  await page.goto(`${origin}/${address}`);
  const texts = async (selector) => [...(await page.locator(selector).allTextContents())];
  return {
    page,
    troubles,
    texts,
    /** Waits until the grid's first rows are those of a request that is written by hand. */
    async shows(query, offset = 0) {
      const { data } = (await client(origin).get(`/tracks?${query}&offset=${offset}&perPage=5`))
        .body;
      expect(data).toHaveLength(5);
      for (const [index, { milliseconds }] of data.entries())
        await page
          .locator(`[row-index="${offset + index}"] [col-id="milliseconds"]`, {
            hasText: milliseconds.toLocaleString('en-US'),
          })
          .waitFor({ timeout: 10_000 });
    },
    async filter(column, value) {
      await page.click(`.ag-header-cell[col-id="${column}"] .ag-header-cell-filter-button`);
      await page.locator('.ag-filter-body input:visible').first().fill(value);
    },
  };
}

test.each(['express', 'fastify'])(
  'the explorer searches, filters, sorts and pages on %s',
  async (PLATFORM) => {
    const { origin, get } = client((await runExample({ PLATFORM })).origin);
    const { page, troubles, texts, shows, filter } = await open(origin);
    await shows('');
    await page.fill('#search', 'er');
    await shows('search=er');
    await page.getByLabel('Jazz').check();
    await shows('search=er&filter[genre.name]=Jazz');
    await page.getByLabel('Rock').check();
    await filter('composer', 'E');
    const filters = 'search=er&filter[genre.name][in]=Jazz,Rock&filter[composer][icontains]=e';
    await shows(filters);
    await page.keyboard.press('Escape');
    await page.click('.ag-header-cell[col-id="milliseconds"] .ag-header-cell-text');
    await shows(`${filters}&sort=milliseconds`);
    await page.getByRole('button', { name: 'Next Page' }).click();
    await shows(`${filters}&sort=milliseconds`, 25);

    await page.reload();
    await shows(`${filters}&sort=milliseconds`, 25);
    expect(await page.inputValue('#search')).toBe('er');
    const { meta, data } = (
      await get(`/tracks?${filters}&facets=genres&sort=milliseconds&perPage=100`)
    ).body;
    expect((await texts('#genres label')).sort()).toEqual(
      meta.facets.genres.map(({ value, count }) => value + count).sort(),
    );
    expect((await texts('#chart span')).sort()).toEqual(['Jazz', 'Rock']);

    await page.click('#copy');
    const copied = await page.evaluate(() => navigator.clipboard.readText());
    const names = (rows) => rows.map(({ name }) => name);
    expect(names((await get(copied.replace(origin, ''))).body.data)).toEqual(
      names(data.slice(25, 50)),
    );
    const csv = await (await fetch(await page.locator('#csv').evaluate(({ href }) => href))).text();
    const [header, ...lines] = parseCsv(csv.replace(/^\ufeff/, ''));
    expect(lines.map((cells) => cells[header.indexOf('name')])).toEqual(names(data));
    expect(troubles).toEqual([]);
    expect((await get('/assets/explorer/..%2F..%2Fpackage.json')).status).toBe(404);

    await page.getByRole('button', { name: 'Previous Page' }).click();
    await page.locator('#url', { hasText: 'offset=0' }).waitFor();
    await page.getByRole('button', { name: 'Next Page' }).click();
    await page.locator('#url', { hasText: 'offset=25' }).waitFor();

    // A new search leads back to the first page.
    await page.fill('#search', '');
    await shows(`${filters.replace('search=er&', '')}&sort=milliseconds`);
  },
);

test('a 400 shows its error map, until the filter is mended', async () => {
  const { page, texts, shows, filter } = await open((await runExample()).origin, '?filters={"cut');
  await shows('');
  await filter('milliseconds', '1.5');
  await page.locator('#errors dt').waitFor();
  expect(await texts('#errors > *')).toEqual([
    'filter.milliseconds.eq',
    expect.stringMatching(/integer|whole/),
  ]);
  await page.locator('.ag-filter-body input:visible').first().fill('');
  await shows('');
  expect(await texts('#errors > *')).toEqual([]);
});

test('markup in the data and in the address stays text', async () => {
  const markup = '<img src=x id=injected>';
  const { origin } = await runExample();
  const { page, texts } = await open(origin, `?genre=Rock&genre=${markup}`, (page) =>
    page.route('**/tracks?*', async (route) => {
      const json = await (await route.fetch()).text();
      await route.fulfill({
        contentType: 'application/json',
        body: json.replaceAll('Rock', `${markup}!`),
      });
    }),
  );
  await page.locator('#chart span').first().waitFor();
  for (const place of ['#chart', '#genres', '#grid'])
    expect((await texts(place))[0]).toContain(markup);
  expect(await page.locator('#injected').count()).toBe(0);
});

test('a link opens with its state', async () => {
  const filters = JSON.stringify({
    milliseconds: { filterType: 'number', type: 'greaterThan', filter: 200_000 },
  });
  const genres = ['Blues', 'Jazz', 'Rock', 'Soul'];
  const address = `?${genres.map((name) => `genre=${name}`).join('&')}&filters=${filters}&sort=-milliseconds`;
  const { page, shows } = await open((await runExample()).origin, address);
  await shows(
    `filter[genre.name][in]=${genres}&filter[milliseconds][gt]=200000&sort=-milliseconds`,
  );
  if (process.env.EXPLORER_SCREENSHOT)
    await page.screenshot({ path: process.env.EXPLORER_SCREENSHOT });
});
