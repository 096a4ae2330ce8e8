// A column with an ICU collation that ignores case, which PostgreSQL offers in place of citext.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate } from 'nestjs-dynamic-query/sql';
import { openSql } from './back-ends/sql.js';
import { asJson } from './conformance/index.js';
import { text } from './conformance/text.js';
import { available } from './support/servers.js';
import { walk } from './support/walk.js';

const CASE_BLIND = `CREATE COLLATION case_blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
  ALTER TABLE event ALTER text TYPE TEXT COLLATE case_blind`;

(available('postgres').length > 0 ? describe : describe.skip)('case-blind text on postgres', () => {
  const it = { name: 'sql', dialect: 'postgres', isCaseBlind: true };
  beforeAll(async () => {
    Object.assign(it, await openSql('postgres'));
    await it.run(CASE_BLIND);
    it.page = async (input, rules) =>
      asJson(await paginate(it.connection, parseQuery(input, rules)));
    it.ids = async (...request) => (await it.page(...request)).data.map(({ id }) => id);
  });
  afterAll(() => it.close());

  text(it);

  test('equality, order, cursors and facets follow the collation', async () => {
    const texts = ['pear', 'FIG', 'Pear', null, 'fig', 'PEAR', 'péar', 'Apple'];
    await it.setEvents(texts.map((text, id) => ({ id, at: '2024-01-01T00:00:00.000Z', text })));
    const all = ['text'];
    const rules = { schema: it.schemas.event, filters: all, sorts: all, facets: all, cursor: true };
    expect(await it.ids('filter[text]=pEAR', rules)).toEqual([0, 2, 5]);
    expect(await it.ids('filter[text][notIn]=Fig,pear', rules)).toEqual([3, 6, 7]);
    for (const [sort, expected] of [
      ['text', [7, 1, 4, 0, 2, 5, 6, 3]],
      ['-text', [6, 0, 2, 5, 1, 4, 7, 3]],
    ]) {
      const ways = await walk(it, { sort, perPage: 2 }, rules);
      expect(ways.map((rows) => rows.map(({ id }) => id))).toEqual([expected, expected]);
    }
    const { facets } = (await it.page('facets=text', rules)).meta;
    expect(facets.text.map(({ count }) => count)).toEqual([3, 2, 1, 1, 1]);
  });
});
