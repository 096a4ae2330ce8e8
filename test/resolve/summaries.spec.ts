import { parseQuery, resolveQuery } from 'nestjs-dynamic-query/core';
import { item } from '../support/language.js';

const rules = {
  schema: item,
  filters: ['id', 'active'],
  includes: [{ name: 'tags', filters: ['id'], sorts: ['name'] }],
  aggregates: [{ name: 'cost', path: 'price' }],
  groups: ['at', { name: 'by', path: 'owner.name' }],
  facets: [{ name: 'states', path: 'active', multiSelect: true }],
  distinct: ['name'],
  timeZone: 'Asia/Tokyo',
};

function resolved(text, more = {}) {
  const data = resolveQuery(parseQuery(text, { ...rules, ...more }), {
    handles: ['aggregate', 'groupBy', 'facets', 'distinctRows'],
  });
  expect(JSON.parse(JSON.stringify(data))).toStrictEqual(data);
  return data;
}

test('groups have their keys, aggregates, having and a whole order', () => {
  const text = 'groupBy=by,month(at)&aggregate=sum(cost)&having[count][gt]=1&sort=-sum(cost)';
  expect(resolved(text)).toMatchObject({
    select: { fields: [], includes: [] },
    order: [],
    summary: {
      keys: [
        { name: 'by', of: { path: 'owner.name' }, bucket: null },
        { name: 'at', of: { path: 'at' }, bucket: { unit: 'month', timeZone: 'Asia/Tokyo' } },
      ],
      aggregates: [
        { id: 'sum(cost)', function: 'sum', name: 'cost', of: { path: 'price' }, returned: true },
        { id: 'count', function: 'count', name: null, of: null, returned: false },
      ],
      having: { kind: 'compare', path: 'count', comparison: 'gt', value: 1 },
      order: [
        { path: 'sum(cost)', type: 'decimal', direction: 'desc', nulls: 'last' },
        { path: 'by', direction: 'asc' },
        { path: 'at', type: 'date', direction: 'asc' },
      ],
    },
  });
});

test('totals leave the page as it is', () => {
  const { summary, ...page } = resolved('aggregate=count');
  expect([summary.keys, page]).toEqual([[], resolved('')]);
});

test("a multi-select facet has its own where, and an include the client's query", () => {
  const { facets, select } = resolved(
    'facets=states&filter[active]=1&filter[id]=2&include[tags][filter][id]=3&include[tags][sort]=-name&include[tags][limit]=4',
  );
  expect(facets).toMatchObject([
    { name: 'states', path: 'active', where: { path: 'id', value: 2 } },
  ]);
  expect(select.includes).toMatchObject([
    { where: { path: 'id', value: 3 }, order: [{ path: 'name' }, { path: 'id' }], limit: 4 },
  ]);
});

test('distinctRows keeps the rows, and names what they must not share', () => {
  const { firstOf, ...page } = resolved('distinct=name', { distinctRows: true });
  expect([firstOf.map(({ path }) => path), page]).toEqual([['name'], resolved('')]);
});
