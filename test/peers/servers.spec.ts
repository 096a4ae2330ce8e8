import fc from 'fast-check';
import { seeded } from '../support/seeded.js';
import { load } from './support/load.js';
import { MODELS } from './support/models.mjs';
import { startServers } from './support/servers.js';

let close, peer, ours, RequestQueryBuilder;
beforeAll(async () => {
  ({ RequestQueryBuilder } = await load(
    "export { RequestQueryBuilder } from '@dataui/crud-request'",
  ));
  ({ peer, ours, close } = await startServers());
});
afterAll(() => close());

const pick = (items) => fc.constantFrom(...items);
const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const ids = (rows) => rows.map(({ id }) => id);

/** Sorts that leave no ties, since the peers add no key of their own. */
const sortsOf = ({ sorts }) =>
  fc
    .tuple(
      fc.shuffledSubarray(sorts.slice(1), { maxLength: 2 }),
      fc.infiniteStream(pick(['ASC', 'DESC'])),
    )
    .map(([names, directions]) => [...names, 'id'].map((name) => [name, directions.next().value]));

/** Runs the same requests on both servers. Most must be valid, and many must find some rows but not all. */
async function compare(model, path, requests, comparable, totalOf) {
  const totals = [];
  await fc.assert(
    fc.asyncProperty(requests, async (query) => {
      const url = `/compat/${path}/${model}?${query}`;
      const [theirs, own] = await Promise.all([peer.get(url), ours[model].get(url)]);
      expect([url, theirs.status, own.body.errors]).toEqual([url, 200, undefined]);
      expect([url, comparable(own.body)]).toEqual([url, comparable(theirs.body)]);
      totals.push(totalOf(own.body));
    }),
    seeded(600),
  );
  const most = Math.max(...totals);
  expect(totals.filter((total) => total > 0 && total < most).length).toBeGreaterThan(150);
}

describe.each(Object.keys(MODELS))('on %s, the answers equal those of', (model) => {
  const { filters, joins } = MODELS[model];
  const toMany = joins.at(-1);

  test('nestjs-paginate', () => {
    const token = (column) => {
      const { values, isText } = filters[column];
      const one = pick(values);
      const operators = isText ? ['$ilike:', '$sw:'] : ['$gt:', '$gte:', '$lt:', '$lte:'];
      return fc
        .tuple(
          pick(['', '', '$not:']),
          fc.oneof(
            {
              weight: 4,
              arbitrary: fc
                .tuple(pick(['', '$eq:', ...operators]), one)
                .map((parts) => parts.join('')),
            },
            fc.tuple(one, one).map((pair) => `$in:${pair}`),
            isText
              ? one.map((value) => `$ilike:${value}`)
              : fc.tuple(one, one).map((pair) => `$btw:${pair}`),
            fc.constant('$null'),
          ),
        )
        .map((parts) => parts.join(''));
    };
    const term = pick(Object.keys(filters)).chain((column) =>
      token(column).map((text) => [column, text]),
    );
    const { expression } = fc.letrec((tie) => ({
      expression: fc.oneof(
        { maxDepth: 3 },
        term.map(([column, text]) => `${column}="${text}"`),
        tie('expression').map((inner) => `NOT (${inner})`),
        fc
          .tuple(tie('expression'), pick(['AND', 'or']), tie('expression'))
          .map((parts) => `(${parts.join(' ')})`),
      ),
    }));
    const requests = fc
      .record({
        terms: fc.array(term, { maxLength: 2 }),
        // The peer's `$all` finds no rows, even where all the related ones match.
        quantifier: pick(['', '', '$any:', '$none:']),
        expression: optional(expression),
        sort: optional(sortsOf(MODELS[model])),
        search: pick(['', '', '', 'e r', 'AGENT', 'love']),
        page: pick([1, 1, 2, 90]),
        limit: pick([0, 3, 3, 20, 20]),
      })
      .map(({ terms, quantifier, expression, sort = [], search, page, limit }) =>
        String(
          new URLSearchParams([
            ...terms.map(([column, text]) => [
              `filter.${column}`,
              (column.startsWith(`${toMany}.`) ? quantifier : '') + text,
            ]),
            ...(expression ? [['filter', expression]] : []),
            ...sort.map((key) => ['sortBy', key.join(':')]),
            ...(search ? [['search', search]] : []),
            ...Object.entries({ page: limit ? page : 1, limit }),
          ]),
        ),
      );
    // Our links are escaped, and keep the expression that the peer's lose.
    const plain = (link) =>
      decodeURIComponent(link.replace(/&filter=[^&]*/, ''))
        .split('&')
        .sort();
    const comparable = ({ data, meta, links }) => ({
      ids: ids(data),
      meta,
      links: Object.entries(links).map(([name, link]) => [name, plain(link)]),
    });
    return compare(model, 'nestjs-paginate', requests, comparable, ({ meta }) => meta.totalItems);
  }, 180_000);

  test('@dataui/crud, asked by its own builder', () => {
    const conditionOn = (columns) =>
      pick(columns).chain((field) => {
        const { values, isText } = filters[field];
        const [one, lower] = [
          pick(values),
          pick(values.map((value) => String(value).toLowerCase())),
        ];
        const choices = [
          [['$eq', '$ne'], one],
          [['$in', '$notin'], fc.tuple(one, one)],
          [['$isnull', '$notnull'], fc.constant(true)],
          ...(isText
            ? [
                [
                  ['$starts', '$ends', '$cont', '$excl', '$startsL', '$endsL', '$contL', '$exclL'],
                  one,
                ],
                [['$eqL', '$neL'], lower],
                [['$inL', '$notinL'], fc.tuple(lower, lower)],
              ]
            : [
                [['$gt', '$gte', '$lt', '$lte'], one],
                [['$between'], fc.tuple(one, one)],
              ]),
        ];
        return fc.oneof(
          ...choices.map(([names, value]) =>
            fc.record({ field: fc.constant(field), operator: pick(names), value }),
          ),
        );
      });
    const all = Object.keys(filters);
    const [listed, single] = [true, false].map((is) =>
      all.filter((name) => name.startsWith(`${toMany}.`) === is),
    );
    const treeOn = (columns) =>
      fc.letrec((tie) => ({
        tree: fc.oneof(
          { maxDepth: 2 },
          conditionOn(columns).map(({ field, operator, value }) => ({
            [field]: { [operator]: value },
          })),
          fc
            .tuple(
              pick(['$and', '$or', '$not']),
              fc.array(tie('tree'), { minLength: 1, maxLength: 2 }),
            )
            .map(([key, items]) => ({ [key]: items })),
        ),
      })).tree;
    const few = fc.array(conditionOn(all), { maxLength: 2 });
    const requests = fc
      .tuple(
        fc.oneof(
          fc.record({ filter: few, or: few }),
          fc.record({ search: treeOn(single) }),
          fc.record({
            search: fc
              .tuple(pick(['$and', '$or']), treeOn(single), treeOn(listed))
              .map(([key, ...items]) => ({ [key]: items })),
          }),
        ),
        sortsOf(MODELS[model]),
        pick([{ limit: 5 }, { limit: 4, page: 2 }, { limit: 3, offset: 2 }, { page: 1 }]),
      )
      .map(([where, sort, paging]) => {
        const given = Object.entries(where).filter(([, value]) => value.length !== 0);
        const join = joins.map((field) => ({ field }));
        const keys = sort.map(([field, order]) => ({ field, order }));
        // PostgreSQL puts nulls first in a downward sort, and the rules here put them last.
        const known = keys.filter(
          ({ field, order }) => order === 'ASC' || !/composer|managerId/.test(field),
        );
        return RequestQueryBuilder.create({
          ...Object.fromEntries(given),
          join,
          sort: known,
          ...paging,
        }).query();
      });
    const comparable = (body) =>
      Array.isArray(body) ? ids(body) : { ...body, data: ids(body.data) };
    return compare(model, 'crud', requests, comparable, (body) => body.total ?? body.length);
  }, 180_000);
});

test('@dataui/crud gives the same fields and joins', async () => {
  const query = RequestQueryBuilder.create({
    fields: ['name'],
    join: [{ field: 'album', select: ['title'] }, { field: 'album.artist' }],
    sort: { field: 'id', order: 'DESC' },
    limit: 3,
  }).query();
  const url = `/compat/crud/tracks?${query}`;
  const [theirs, own] = await Promise.all([peer.get(url), ours.tracks.get(url)]);
  expect(own.body).toEqual(theirs.body);
  expect(own.body[0].album.artist.name).toMatch(/^The /);
});
