import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { paginate } from 'nestjs-dynamic-query/array';
import { buildQuery } from 'nestjs-dynamic-query/client';
import { node } from '../support/compile.js';
import { item, parse, show } from '../support/language.js';
import { seeded } from '../support/seeded.js';

test('each call gives a new builder', () => {
  const base = buildQuery().where('id', 'gt', 1);
  const longer = base.where('name', 'in', ['a,b']).or(
    (q) => q.where('note', null),
    (q) => q.some('tags', (tag) => tag.where('id', 2)),
  );
  expect(String(base)).toBe('filter[id][gt]=1');
  expect(
    String(
      longer
        .search('a b')
        .sortBy('-name', 'id')
        .select('id')
        .include('tags')
        .cursor('x')
        .page(2)
        .perPage(5),
    ),
  ).toBe(
    'filter[id][gt]=1&filter[name][in][]=a,b&filter[or][0][note][isNull]=true&filter[or][1][tags][some][id][eq]=2' +
      '&search=a+b&sort=-name,id&fields=id&include=tags&page=2&perPage=5',
  );
});

test('undefined leaves a condition out, and a server refuses such a query', () => {
  const built = buildQuery()
    .where('id', undefined)
    .where('price', 'between', [undefined, '5'])
    .or(
      (q) => q.where('name', undefined),
      (q) => q.where('note', 'a'),
    )
    .not((q) => q.where('at', undefined));
  expect(built.toJSON()).toEqual({ filter: { price: { lte: '5' }, or: [{ note: { eq: 'a' } }] } });
  expect(() => parse(built)).toThrow('"id" is undefined');
  expect(() => parse(buildQuery().or())).toThrow('"or" is undefined');
  expect(() => buildQuery().where('id', 'in', [1, undefined])).toThrow(
    'cannot hold the value undefined',
  );
});

test.each([
  '?filter[id]=1&filter[id]=2&filter[id][gt]=0&sort[name]=desc&sort=id&limit=5&includes=tags&page=',
  'filter[owner][name][in]=a,b&filter[or][id]=1&filter[or][name]=a&filter[tags.id][hasAll]=',
  'filter[and][1][id][between][0]=1&filter[and][1][id][between][1]=2&filter[and][0][not][name][]=a,b',
])('%s can be read back', (text) => {
  const built = buildQuery(text);
  expect([parse(String(built)), parse(built.toJSON())]).toEqual([parse(text), parse(text)]);
});

test('reading a query string changes no prototype', () => {
  expect(
    String(
      buildQuery('filter[__proto__][x]=1&__proto__=2&filter[constructor][prototype][x]=1').where(
        'id',
        1,
      ),
    ),
  ).toContain('__proto__');
  expect({}.x).toBeUndefined();
});

const text = fc
  .array(fc.constantFrom(...',%+&[]=# a😀é', '%5B', '%2C', 'null'), { maxLength: 4 })
  .map((parts) => parts.join(''));
const VALUES = {
  name: [text, (value) => value],
  'tags.name': [text, (value) => value],
  id: [fc.integer(), (value) => value],
  weight: [fc.double({ noNaN: true, noDefaultInfinity: true }), (value) => value + 0],
  views: [fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), String],
  at: [
    fc.date({ min: new Date('0001-01-02'), max: new Date('9999-12-30'), noInvalidDate: true }),
    (value) => value,
  ],
  active: [fc.boolean(), (value) => value],
};

/** A step on a builder, and the AST that it should add. */
const { step } = fc.letrec((tie) => {
  const condition = fc.constantFrom(...Object.keys(VALUES)).chain((path) => {
    const [one, typed] = VALUES[path];
    const single = fc
      .tuple(fc.constantFrom('eq', 'ne'), one)
      .map(([operator, value]) => [operator, value, typed(value)]);
    const list = fc
      .tuple(fc.constantFrom('in', 'notIn'), fc.array(one, { maxLength: 3 }))
      .map(([operator, values]) => [operator, values, values.map(typed)]);
    return fc
      .oneof(single, list)
      .map(([operator, sent, value]) => [
        (q) => q.where(path, operator, sent),
        { kind: 'condition', path, operator, value },
      ]);
  });
  const object = fc
    .array(tie('step'), { minLength: 1, maxLength: 3 })
    .map((steps) => [
      (start) => steps.reduce((q, [apply]) => apply(q), start),
      { kind: 'and', filters: steps.map(([, node]) => node) },
    ]);
  const group = fc
    .tuple(fc.constantFrom('and', 'or'), fc.array(object, { minLength: 1, maxLength: 2 }))
    .map(([kind, branches]) => [
      (q) => q[kind](...branches.map(([apply]) => apply)),
      { kind, filters: branches.map(([, node]) => node) },
    ]);
  const negation = object.map(([apply, filter]) => [(q) => q.not(apply), { kind: 'not', filter }]);
  return { step: fc.oneof({ maxDepth: 3 }, condition, condition, group, negation) };
});

/** Alike for filters that differ only in the order and nesting of what must all hold. */
function normal(node) {
  const conjuncts = (one) => (one.kind === 'and' ? one.filters.flatMap(conjuncts) : [one]);
  if (node.kind === 'and') return conjuncts(node).map(normal).sort().join(' & ');
  if (node.kind === 'condition') return show(node);
  return `${node.kind}(${(node.filters ?? [node.filter]).map(normal).join(' | ')})`;
}

test('whatever is built, the server reads with the same meaning, in every form', () => {
  const limits = { conditions: 1000, groupDepth: 20 };
  fc.assert(
    fc.property(fc.array(step, { maxLength: 3 }), (steps) => {
      const built = steps.reduce((q, [apply]) => apply(q), buildQuery());
      const meant = normal({ kind: 'and', filters: steps.map(([, node]) => node) });
      const forms = [
        String(built),
        built.toSearchParams(),
        JSON.parse(JSON.stringify(built)),
        built,
        String(buildQuery(String(built))),
        buildQuery(built.toSearchParams()).toJSON(),
      ];
      for (const form of forms) expect(normal(parse(form, { limits }).filter)).toBe(meant);
    }),
    seeded(500),
  );
});

test('it imports nothing, and is under 3.5 kB minified and gzipped', async () => {
  const program = `
    const { outputFiles, metafile } = require('esbuild').buildSync({
      entryPoints: ['dist/esm/client/index.js'], bundle: true, minify: true, format: 'esm', write: false, metafile: true,
    });
    console.log(JSON.stringify([Object.keys(metafile.inputs), outputFiles[0].text]));`;
  const [inputs, code] = JSON.parse((await node(['--input-type=commonjs', '-e', program])).output);
  expect(inputs.filter((file) => !file.startsWith('dist/esm/client/'))).toEqual([]);
  expect(gzipSync(code).length).toBeLessThan(3500);
});

test('null is an open end of a range, and nothing counts as left out', () => {
  const query = buildQuery()
    .where('id', 'between', [null, 5])
    .where('price', 'notBetween', [0, null])
    .where('weight', 'between', [null, null]);
  expect(query.toJSON()).toEqual({ filter: { id: { lte: 5 }, not: { price: { gte: 0 } } } });
  expect(query.omitted).toEqual([]);
});

describe('dashboards', () => {
  const route = {
    aggregates: ['price'],
    groups: ['at', 'active'],
    includes: ['owner', { name: 'tags', filters: ['*'], sorts: ['*'] }],
  };

  const groups = buildQuery()
    .groupBy('active', 'month(at)')
    .aggregate('count', 'sum(price)')
    .having('sum(price)', 'between', ['1', '9'])
    .having('count', 'gte', 1)
    .sortGroupsBy('-sum(price)');
  const rows = buildQuery()
    .include('owner')
    .includeQuery('tags', (tag) => tag.where('id', 'in', [1, 2]).sortBy('-name').perPage(1));

  test.each([
    [
      groups,
      'groupBy=active,month(at)&aggregate=count,sum(price)&having[sum(price)][between]=1,9&having[count][gte]=1&sort=-sum(price)',
    ],
    [
      rows,
      'include=owner&include[tags][filter][id][in]=1,2&include[tags][sort]=-name&include[tags][limit]=1',
    ],
    [buildQuery().includeQuery('tags', (tag) => tag), 'include=tags'],
    [buildQuery().search('a').searchBy('note').select('*'), 'search=a&searchBy=note&fields=*'],
  ])('%s means the same as a URL, as JSON, and read back', (built, url) => {
    const readBack = buildQuery(String(built));
    for (const form of [
      String(built),
      built.toJSON(),
      String(readBack),
      readBack.toJSON(),
      buildQuery(url),
    ])
      expect(parse(form, route)).toEqual(parse(url, route));
  });

  test('conditions in having, and the filters of an include, add up', () => {
    const counted = buildQuery('groupBy=active&having[count]=30')
      .having('count', 'ne', 1)
      .having('count', 'ne', 2)
      .having('count', 'between', [undefined, 50]);
    expect(counted.toJSON().having).toEqual({ count: { eq: '30', notIn: [1, 2], lte: 50 } });
    expect(rows.includeQuery('tags', (tag) => tag.where('name', 'a')).toJSON().includes).toEqual({
      tags: { filter: { id: { in: [1, 2] }, name: { eq: 'a' } }, sort: '-name', limit: 1 },
    });
  });

  describe("in the app's own code", () => {
    const tags = ['a', 'b', 'c'].map((name, at) => ({ id: at + 1, name }));
    const items = ['2', '3', '20'].map((price, id) => ({
      id,
      price,
      active: id < 2,
      at: '2024-03-09',
      tags,
    }));
    const run = (built) => paginate(items, built, { schema: item });

    test('they need no rules', async () => {
      expect((await run(groups)).data).toEqual([
        { group: { active: true, at: '2024-03-01' }, count: 2, sum: { price: '5.00' } },
      ]);
      expect((await run(rows)).data[0].tags).toEqual([tags[1]]);
      expect((await run(buildQuery().aggregate('count'))).meta.aggregate).toEqual({ count: 3 });
    });

    test('an undefined value is an error there too', async () => {
      await expect(run(groups.having('count', 'lt', undefined))).rejects.toThrow(
        '"count" is undefined',
      );
      const open = buildQuery().includeQuery('tags', (tag) => tag.where('id', undefined));
      await expect(run(open)).rejects.toThrow('"id" is undefined');
    });
  });
});

test('addSort and addInclude keep what the builder has, and sortBy and include replace it', () => {
  const base = buildQuery('sort[name]=desc&include=owner');
  const more = base.addSort('-id').addInclude('tags', 'owner');
  const keysOf = (query) => parse(String(query)).sort.map((key) => `${key.path} ${key.direction}`);
  expect(keysOf(more)).toEqual(['name desc', 'id desc']);
  expect(keysOf(more.addSort('by', 'name'))).toEqual(['name asc', 'id desc', 'owner.name asc']);
  expect(more.toJSON().include).toBe('owner,tags');
  expect(String(more.sortBy('id').include('tags'))).toBe('sort=id&include=tags');
  expect(String(buildQuery().addSort().addInclude().addSort('id'))).toBe('sort=id');
});
