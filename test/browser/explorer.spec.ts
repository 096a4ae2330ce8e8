import { readFileSync } from 'node:fs';
import { generateDataset } from '../../example-app/src/data/generated.js';
import { parseCsv } from '../support/csv.js';
import { exampleOn, newPage } from './support.js';

// EXPLORER_SCREENSHOT names a file for the README's picture.

const data = generateDataset();
const pad = (number) => String(Math.floor(number)).padStart(2, '0');
const TRACKS = data.track.map(({ albumId, genreId, ...track }) => ({
  ...track,
  artist: data.artist[data.album[albumId - 1].artistId - 1].name,
  album: data.album[albumId - 1].title,
  genre: data.genre[genreId - 1].name,
  minutes: track.milliseconds / 60_000,
  length: `${Math.floor(track.milliseconds / 60_000)}:${pad((track.milliseconds / 1000) % 60)}`,
}));
const shortestFirst = (tracks) => tracks.toSorted((a, b) => a.minutes - b.minutes);
/** For a word that is only ever the second of a name or of an album's title. */
function ranked(word) {
  const score = ({ name, album }) => 3 * name.includes(word) + album.includes(word);
  return TRACKS.filter(score).sort((a, b) => score(b) - score(a));
}

/** Repeats a check until the page has caught up with it. */
async function eventually(check, deadline = Date.now() + 30_000) {
  try {
    return await check();
  } catch (error) {
    if (Date.now() > deadline) throw error;
    await new Promise((resolve) => setTimeout(resolve, 100));
    return eventually(check, deadline);
  }
}

async function open(address = '', { platform = 'express', prepare, ...options } = {}) {
  const origin = await exampleOn(platform);
  const page = await newPage({
    viewport: { width: 1360, height: 800 },
    locale: 'en-US',
    permissions: ['clipboard-read', 'clipboard-write'],
    ...options,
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
  const cells = (row, column) => `.ag-row[row-index="${row}"] [col-id="${column}"]`;
  return {
    origin,
    page,
    troubles,
    texts,
    /** Waits for the pager's figures, and for the first rows of that page of `tracks`. */
    async shows(tracks, number = 1) {
      const before = (number - 1) * 25;
      const range = `${before + 1}–${Math.min(before + 25, tracks.length)} of ${tracks.length}`;
      await eventually(async () => {
        expect((await page.textContent('#range')).split(',')[0]).toBe(range);
        for (const [row, { name }] of tracks.slice(before, before + 4).entries())
          expect(await texts(cells(row, 'name'))).toEqual([name]);
      });
    },
    says: (text) => page.locator('#problem', { hasText: text }).waitFor(),
    sortBy: (column) => page.click(`.ag-header-cell[col-id="${column}"] .ag-header-cell-text`),
    async filter(column, option, ...values) {
      await page.click(`.ag-header-cell[col-id="${column}"] .ag-header-cell-filter-button`);
      await page.locator('.ag-filter-select').first().click();
      await page.getByRole('option', { name: option, exact: true }).click();
      for (const [index, value] of values.entries())
        await page.locator('.ag-filter-body input:visible').nth(index).fill(value);
    },
  };
}

test('it filters, sorts and pages, and Back and Forward retrace each step', async () => {
  const { page, troubles, texts, shows, filter, sortBy } = await open();
  await shows(TRACKS);
  await page.getByLabel('Jazz').check();
  await page.getByLabel('Rock').check();
  const ticked = TRACKS.filter(({ genre }) => genre === 'Jazz' || genre === 'Rock');
  await shows(ticked);
  await filter('composer', 'Contains', 'E');
  const hasE = ({ composer }) => /e/i.test(composer ?? '');
  const filtered = ticked.filter(hasE);
  await shows(filtered);
  await page.keyboard.press('Escape');
  await page.click('#next');
  await shows(filtered, 2);
  await sortBy('milliseconds');
  const sorted = shortestFirst(filtered);
  await shows(sorted, 1);
  await page.click('#next');
  await shows(sorted, 2);

  await page.reload();
  await shows(sorted, 2);
  expect(await texts('#genres label')).toEqual(
    data.genre
      .map(({ name }) => name + TRACKS.filter((one) => one.genre === name && hasE(one)).length)
      .sort(),
  );
  expect((await texts('#chart span')).sort()).toEqual(['Jazz', 'Rock']);

  await page.click('#copy');
  await page.getByRole('button', { name: 'Copied' }).waitFor();
  const copied = await (
    await fetch(await page.evaluate(() => navigator.clipboard.readText()))
  ).json();
  expect([...copied.data].map(({ id }) => id)).toEqual(sorted.slice(25, 50).map(({ id }) => id));

  const [file] = await Promise.all([page.waitForEvent('download'), page.click('#download')]);
  expect(parseCsv(readFileSync(await file.path(), 'utf8').slice(1))).toEqual([
    await texts('.ag-header-cell-text'),
    ...sorted.map((one) => [
      one.name,
      one.artist,
      one.album,
      one.genre,
      one.composer,
      `0:0${one.length}`,
      one.unitPrice,
    ]),
  ]);

  const marks = () => page.locator('.ag-header-cell-filtered, [aria-sort="ascending"]').count();
  for (const step of [
    [sorted, 1],
    [filtered, 2],
    [filtered, 1],
    [ticked, 1],
  ]) {
    await page.goBack();
    await shows(...step);
  }
  expect(await marks()).toBe(0);
  for (const step of [
    [filtered, 1],
    [filtered, 2],
    [sorted, 1],
  ]) {
    await page.goForward();
    await shows(...step);
  }
  expect(await marks()).toBe(2);
  expect(troubles).toEqual([]);
});

test('on Fastify, it searches artists, ignores accents and puts the best match first', async () => {
  const { origin, page, troubles, shows } = await open('?page=2', { platform: 'fastify' });
  await shows(TRACKS, 2);
  await page.fill('#search', 'kestrels');
  await shows(TRACKS.filter(({ artist }) => artist.includes('Kestrels')));
  await page.fill('#search', 'agua');
  await shows(ranked('Água'));
  await page.fill('#search', 'polka');
  await page.locator('#grid span', { hasText: 'No tracks match' }).waitFor();
  await page.goBack();
  await eventually(async () => expect(await page.inputValue('#search')).toBe('agua'));
  expect(troubles).toEqual([]);
  expect((await fetch(`${origin}/assets/explorer/..%2F..%2Fpackage.json`)).status).toBe(404);
});

test('length bands add up and keep their counts, and "between" has both ends', async () => {
  const { page, texts, shows, filter } = await open();
  await page.getByLabel('Under 3 min').check();
  await page.getByLabel('4 to 6 min').check();
  const inBands = TRACKS.filter(({ minutes }) => minutes < 3 || (minutes >= 4 && minutes < 6));
  await shows(inBands);
  await filter('unitPrice', 'Between', '0.99', '1.29');
  const isCheap = ({ unitPrice }) => unitPrice !== '1.99';
  await shows(inBands.filter(isCheap));
  await page.keyboard.press('Escape');
  await filter('milliseconds', 'Less than', '4:30');
  const passes = (track) => isCheap(track) && track.minutes < 4.5;
  await shows(inBands.filter(passes));
  expect(await texts('.ag-row[row-index="0"] [col-id="milliseconds"]')).toEqual([
    inBands.find(passes).length,
  ]);
  const count = (from, to) =>
    TRACKS.filter((track) => passes(track) && track.minutes >= from && track.minutes < to).length;
  expect(await texts('#lengths label')).toEqual([
    `Under 3 min${count(0, 3)}`,
    `3 to 4 min${count(3, 4)}`,
    `4 to 6 min${count(4, 6)}`,
    '6 min or more0',
  ]);
});

test('when the server fails, it says so, keeps the page and offers a retry', async () => {
  const { page, shows, says } = await open();
  await shows(TRACKS);
  const html = { contentType: 'text/html', body: '<h1>Bad Gateway</h1>' };
  const failures = [
    [(route) => route.abort('connectionrefused'), 'Cannot reach the server.'],
    [(route) => route.fulfill({ status: 502, ...html }), 'Cannot reach the server (error 502).'],
    [(route) => route.fulfill({ status: 200, ...html }), "Cannot read the server's answer."],
  ];
  for (const [index, [fail, message]] of failures.entries()) {
    await page.route(/\/explorer\/tracks\?/, fail);
    await page.click('#next');
    await says(message);
    await page.unrouteAll();
    await page.getByRole('button', { name: 'Retry' }).click();
    await shows(TRACKS, index + 2);
    expect(await page.isVisible('#problem')).toBe(false);
  }
});

test('a slow answer shows as loading, and does not replace a newer one', async () => {
  const { page, shows } = await open();
  await shows(TRACKS);
  const held = new Promise((resolve) => page.route(/page=2/, resolve));
  await page.click('#next');
  const slow = await held;
  expect(await page.textContent('#range')).toBe('Loading…');
  await page.click('#next');
  await shows(TRACKS, 3);
  await slow.fulfill({ response: await slow.fetch() });
  await page.waitForTimeout(500);
  await shows(TRACKS, 3);
  expect(await page.isVisible('#problem')).toBe(false);
});

test('a refused filter is named on the page, also for a download, until it is mended', async () => {
  const filters = '{"milliseconds":{"filterType":"number","type":"lessThan","filter":1.5}}';
  const { page, shows, says, filter } = await open(`?filters=${filters}`);
  await says('filter.milliseconds.lt must be an integer');
  await page.click('#download');
  await says(/The download failed.*filter.milliseconds.lt/);
  await filter('milliseconds', 'Less than', '');
  await shows(TRACKS);
  expect(await page.isVisible('#problem')).toBe(false);
});

test('a damaged address gets a message, and its sound parts hold', async () => {
  const { page, troubles, shows, says } = await open('?genre=Jazz&filters={"cut&page=x');
  const jazz = TRACKS.filter(({ genre }) => genre === 'Jazz');
  await says('This address is damaged. Left out: filters, page.');
  await shows(jazz);
  const visit = (part) =>
    page.evaluate((address) => {
      window.history.pushState(null, '', address);
      window.dispatchEvent(new Event('popstate'));
    }, `?genre=Jazz&${part}`);
  for (const part of [
    'filters=null',
    'filters=7',
    'filters={"nmae":{"filterType":"text","filter":"a"}}',
    'filters={"name":{"filterType":"number","type":"equals","filter":1}}',
    'filters={"name":{"filterType":"text","type":"rhymesWith","filter":"a"}}',
    'filters={"name":{"filterType":"text","filter":"a"}}',
    'filters={"name":{"filterType":"text","operator":"OR","conditions":[]}}',
    'sort=-nmae',
    'length=long',
    'page=0',
  ]) {
    await visit(part);
    await says(`Left out: ${part.split('=')[0]}.`);
    await shows(jazz);
  }
  await visit('page=40');
  await shows(jazz, Math.ceil(jazz.length / 25));
  expect(troubles).toEqual([]);
});

test('on a phone, the rows are under the search box and the pager is in view', async () => {
  const { page, shows } = await open('', {
    viewport: { width: 390, height: 720 },
    isMobile: true,
    hasTouch: true,
  });
  await shows(TRACKS);
  const [search, name, next] = await Promise.all(
    ['#search', '.ag-row[row-index="0"] [col-id="name"]', '#next'].map((one) =>
      page.locator(one).boundingBox(),
    ),
  );
  expect(name.y - search.y).toBeLessThan(120);
  expect(name.width).toBeGreaterThanOrEqual(200);
  expect(next.x + next.width).toBeLessThan(390);
  expect(next.y + next.height).toBeLessThan(720);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
  await page.tap('#open-facets');
  await page.getByLabel('Jazz').tap();
  await page.getByRole('button', { name: 'Show tracks' }).tap();
  const jazz = TRACKS.filter(({ genre }) => genre === 'Jazz');
  await shows(jazz);
  await page.tap('#next');
  await shows(jazz, 2);

  const filters = JSON.stringify({
    unitPrice: { filterType: 'number', type: 'equals', filter: 5 },
  });
  await page.goto(`${page.url()}&filters=${encodeURIComponent(filters)}`);
  await page.getByRole('button', { name: 'Filters (2)', exact: true }).tap();
  await page.tap('#clear');
  await page.getByRole('button', { name: 'Show tracks' }).tap();
  await shows(TRACKS);
});

test('Next is a few presses of Tab away, and the name is the widest column', async () => {
  const { page, shows } = await open();
  await shows(TRACKS);
  const focused = [];
  while (focused.length < 7 && focused.at(-1) !== 'next') {
    await page.keyboard.press('Tab');
    focused.push(await page.evaluate(() => document.activeElement.id));
  }
  expect(focused.at(-1)).toBe('next');
  for (const number of [2, 3]) {
    await page.keyboard.press('Enter');
    await shows(TRACKS, number);
  }
  const [name, ...others] = await page.$$eval('.ag-header-cell', (cells) =>
    cells.map((cell) => cell.offsetWidth),
  );
  expect(name).toBeGreaterThan(Math.max(...others));
});

test('markup in the data and in the address stays text, and a cut chart says so', async () => {
  const markup = '<img src=x id=injected>';
  const { page, texts } = await open(`?genre=Rock&genre=${markup}`, {
    prepare: (page) =>
      page.route(/\/explorer\/\w+\?/, async (route) => {
        const json = JSON.parse(
          (await (await route.fetch()).text()).replaceAll('Rock', `${markup}!`),
        );
        if (route.request().url().includes('groups')) json.meta.total = 13;
        await route.fulfill({ json });
      }),
  });
  await eventually(async () => {
    for (const place of ['#chart', '#genres', '#grid'])
      expect((await texts(place))[0]).toContain(markup);
  });
  expect(await page.locator('#injected').count()).toBe(0);
  expect(await texts('#top')).toEqual(['top 1 of 13']);
});

test('a link opens with its state', async () => {
  const { page, shows } = await open('?search=love&length=180000..240000,240000..360000', {
    deviceScaleFactor: 1.5,
  });
  await shows(ranked('Love').filter(({ minutes }) => minutes >= 3 && minutes < 6));
  if (process.env.EXPLORER_SCREENSHOT)
    await page.screenshot({ path: process.env.EXPLORER_SCREENSHOT, animations: 'disabled' });
});
