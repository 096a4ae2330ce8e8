import { client } from '../support/app.js';
import { exampleOn, newPage } from './support.js';

// SCREENSHOT names a file for the manual's picture.

async function openForm(origin, path) {
  const page = await newPage({ viewport: { width: 1100, height: 900 } });
  await page.goto(`${origin}/docs`);
  await page.click(`.opblock-summary-path[data-path="${path}"]`);
  await page.click('.try-out__btn');
  return {
    page,
    row: (name) => page.locator(`tr[data-param-name="${name}"]`),
    async execute() {
      const replying = page.waitForResponse((reply) => new URL(reply.url()).pathname === path);
      await page.click('.execute');
      const reply = await replying;
      const status = page.locator('.live-responses-table tbody .response-col_status');
      await status.filter({ hasText: String(reply.status()) }).waitFor();
      return { url: reply.url(), status: reply.status(), body: JSON.parse(await reply.text()) };
    },
  };
}

test('"Try it out" sends filters, lists and a sort', async () => {
  const { origin, get } = client(await exampleOn('express'));
  const { page, row, execute } = await openForm(origin, '/tracks');
  expect(await execute()).toMatchObject({ status: 200, url: `${origin}/tracks` });

  await row('filter[milliseconds][gte]').locator('input').fill('300000');
  for (const id of ['1', '2', '3', '4']) {
    await row('filter[id][in][]').locator('.json-schema-form-item-add').click();
    await row('filter[id][in][]').locator('input').last().fill(id);
  }
  await row('sort').locator('select').selectOption('-milliseconds');
  // Swagger UI takes in what was typed after a pause.
  await page.waitForTimeout(800);
  const expected = (await get('/tracks?perPage=4')).body.data
    .filter(({ milliseconds }) => milliseconds >= 300_000)
    .sort((a, b) => b.milliseconds - a.milliseconds);
  expect([2, 3]).toContain(expected.length);
  expect((await execute()).body.data).toEqual(expected);
  if (process.env.SCREENSHOT) await photograph(page, process.env.SCREENSHOT);

  await row('page').locator('input').fill('2');
  await row('offset').locator('input').fill('5');
  await page.waitForTimeout(800);
  expect(await execute()).toMatchObject({
    status: 400,
    body: { errors: { offset: ['cannot be combined with page'] } },
  });
});

test('on Fastify, it sends now-7d, a month and a day, and holds back what is no time', async () => {
  const { origin, get } = client(await exampleOn('fastify'));
  const { page, row, execute } = await openForm(origin, '/invoices');
  const name = 'filter[invoiceDate][lte]';
  const type = async (text) => {
    await row(name).locator('input').fill(text);
    await page.waitForTimeout(800);
  };
  await type('soon');
  await page.click('.execute');
  await row(name).locator('input.invalid').waitFor();
  for (const text of ['now-7d', '2024-03', '2024-03-31', '2024-03-31T14:30:00Z']) {
    await type(text);
    const { url, status, body } = await execute();
    expect([new URL(url).searchParams.get(name), status]).toEqual([text, 200]);
    expect(body.data).toEqual((await get(`/invoices?${name}=${text}`)).body.data);
  }
});

async function photograph(page, path) {
  const { x, y, width } = await page.locator('.opblock.is-open').evaluate((block) => {
    window.scrollTo(0, 0);
    return block.getBoundingClientRect().toJSON();
  });
  await page.screenshot({ path, fullPage: true, clip: { x, y, width, height: 1010 } });
}

test('so it does with a JSON body, whose schema refers to itself', async () => {
  const { execute } = await openForm(await exampleOn('express'), '/tracks/search');
  expect(await execute()).toMatchObject({ status: 200, body: { meta: { page: 1 } } });
});
