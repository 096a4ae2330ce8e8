import { parseQuery } from 'nestjs-dynamic-query/core';
import { testOrSkip } from '../../support/skips.js';
import { worldOf } from '../support/contract.js';
import { walk } from '../support/walk.js';

const GAP = {
  type: 'float',
  params: { from: { type: 'int' }, half: { type: 'boolean', default: false } },
  sql: (sql, column, { params: { from, half } }) =>
    sql`ABS(${column('id')} - ${from}) / CASE WHEN ${half} THEN 2.0 ELSE 1.0 END`,
  mongo: ({ params: { from, half } }) => ({
    $divide: [{ $abs: { $subtract: ['$_id', from] } }, { $cond: [half, 2, 1] }],
  }),
  js: ({ id }, { params: { from, half } }) => Math.abs(id - from) / (half ? 2 : 1),
};

const pairs = (rows) => rows.map(({ id, gap }) => [id, gap]);

const nearest = (from, divisor = 1) =>
  worldOf()
    .person.map(({ id }) => [id, Math.abs(id - from) / divisor])
    .sort(([a, first], [b, second]) => first - second || a - b);

export function nativeFields(it) {
  const supported = it.needs('expressions');
  const rules = (more) => ({
    schema: it.schemas.person,
    sensitiveFields: ['secret'],
    relationScopes: it.relationScopes?.person ?? {},
    cursor: true,
    ...more,
  });
  const byGap = () =>
    rules({
      computed: { gap: GAP },
      filters: ['id', 'gap'],
      sorts: ['gap'],
      fields: ['id', 'gap'],
    });

  supported('a field with params is selected, sorted and walked by cursors', async () => {
    const request = { from: 20, half: true, sort: 'gap', fields: 'id,gap', perPage: 9 };
    const walks = await walk(it, request, byGap());
    expect(walks.map(pairs)).toEqual([nearest(20, 2), nearest(20, 2)]);
    const { nextCursor: cursor } = (await it.page(request, byGap())).meta;
    for (const other of [{ from: 21 }, { half: false }])
      await expect(it.page({ ...request, ...other, cursor }, byGap())).rejects.toMatchObject({
        problems: [{ path: 'cursor', code: 'cursor_from_other_sort' }],
      });
  });

  supported('many conditions on it', async () => {
    const or = Array.from({ length: 30 }, (_, at) => ({ gap: { lt: at / 2 }, id: at }));
    const request = { from: 20, filter: { or }, sort: 'gap', fields: 'id,gap', perPage: 4 };
    const [onwards] = await walk(it, request, byGap());
    expect(pairs(onwards)).toEqual(nearest(20).filter(([id, gap]) => id < 30 && gap < id / 2));
  });

  supported("a parameter's text stays text, and a missing optional one is null", async () => {
    const said = {
      type: 'string',
      params: { text: { type: 'string', optional: true } },
      sql: (sql, _, { params }) => sql`COALESCE(${params.text}, 'nothing')`,
      mongo: ({ params }) => ({ $ifNull: [params.text, 'nothing'] }),
      js: (_, { params }) => params.text ?? 'nothing',
    };
    const route = rules({ computed: { said }, fields: ['said'] });
    for (const text of ['$secret', "'; -- ? $1 :a", undefined]) {
      const { data } = await it.page({ ...(text && { text }), perPage: 1 }, route);
      expect(data).toEqual([{ said: text ?? 'nothing' }]);
    }
  });

  supported('a blank parameter, or an empty list, is not given', async () => {
    const route = (from) =>
      rules({ computed: { gap: { ...GAP, params: { ...GAP.params, from } } }, fields: ['gap'] });
    for (const [from, options] of [
      ['', { type: 'string' }],
      ['', { type: 'int', list: true }],
      [[], { type: 'int', list: true }],
    ])
      await expect(it.page({ fields: 'gap', from }, route(options))).rejects.toMatchObject({
        problems: [{ path: 'from', code: 'required' }],
      });
  });

  const why = { 'second queries': 'it runs no SQL' };
  it.onlyOn(
    'postgres',
    'it has ts_rank',
    why,
  )('cursors over a real lose no row', async () => {
    const texts = Array.from(
      { length: 15 },
      (_, at) => 'tea '.repeat(at % 5) + 'x '.repeat(at % 3),
    );
    await it.setEvents(texts.map((text, id) => ({ id, at: '2024-01-01T00:00:00.000Z', text })));
    const rank = {
      type: 'float',
      params: { q: { type: 'string' } },
      sql: (sql, column, { params }) =>
        sql`ts_rank(to_tsvector('simple', ${column('text')}), plainto_tsquery('simple', ${params.q}))`,
    };
    const route = { schema: it.schemas.event, computed: { rank }, sorts: ['rank'], cursor: true };
    const walks = await walk(it, { q: 'tea', sort: '-rank', perPage: 2 }, route, 'event');
    const wanted = [4, 9, 14, 3, 8, 13, 2, 7, 12, 1, 6, 11, 0, 5, 10];
    expect(walks.map((rows) => rows.map(({ id }) => id))).toEqual([wanted, wanted]);
  });

  it.onlyOn(
    ['postgres', 'mysql'],
    'it fails on an overflow',
    why,
  )("an overflow by a client's value is a 400", async () => {
    const scaled = {
      type: 'float',
      params: { by: { type: 'float' } },
      sql: (sql, column, { params }) => sql`EXP(${column('id')} + 10) * ${params.by}`,
    };
    const route = rules({ computed: { scaled }, fields: ['scaled'] });
    await expect(it.page('fields=scaled&by=1e308', route)).rejects.toMatchObject({
      problems: [{ path: 'by', code: 'value_refused' }],
    });
  });

  const failsOnZero = it.name === 'mongoose' && process.env.TEST_MONGODB_URL;
  testOrSkip(!failsOnZero && 'it is for a MongoDB server')('so is a division by zero', async () => {
    const share = {
      type: 'float',
      params: { by: { type: 'float' } },
      mongo: ({ params }) => ({ $divide: ['$_id', params.by] }),
    };
    const route = rules({ computed: { share }, fields: ['share'] });
    await expect(it.page('fields=share&by=0', route)).rejects.toMatchObject({
      problems: [{ path: 'by', code: 'value_refused' }],
    });
  });

  const onRelated = () =>
    rules({
      computed: {
        'notes.score': {
          type: 'int',
          params: { times: { type: 'int', default: 10 } },
          sql: (sql, column, { params }) =>
            sql`${column('stars')} * ${params.times} + ${column('notes.seq')}`,
          mongo: ({ params }) => ({ $add: [{ $multiply: ['$stars', params.times] }, '$seq'] }),
          js: ({ stars, seq }, { params }) => stars && stars * params.times + seq,
        },
        'tags.twice': {
          type: 'int',
          sql: (sql, column) => sql`${column('id')} * 2`,
          mongo: { $multiply: ['$_id', 2] },
          js: ({ id }) => id * 2,
        },
      },
      filters: ['notes.score'],
      fields: ['id', 'notes.seq', 'notes.score', 'tags.twice'],
      includes: [
        { name: 'notes', filters: ['score'], sorts: ['score'] },
        { name: 'tags', sort: '-twice', limit: 2 },
      ],
    });
  const scoresOf = ({ notes }, times) =>
    notes.map(({ stars, seq }) => stars && stars * times + seq);

  supported('a field behind an include is computed for each included row', async () => {
    const { data } = await it.page('fields=id,notes.score,tags.twice&perPage=100', onRelated());
    const twice = ({ tags }) => tags.map(({ id }) => ({ twice: id * 2 })).reverse();
    expect(data).toEqual(
      worldOf().person.map((one) => ({
        id: one.id,
        notes: scoresOf(one, 10).map((score) => ({ score })),
        tags: twice(one).slice(0, 2),
      })),
    );
  });

  const hasEntities = ['typeorm', 'sequelize', 'mikro-orm', 'mongoose'].includes(it.name);
  testOrSkip(!hasEntities && 'it has no entities')('an included entity has it too', async () => {
    const query = parseQuery('fields=id,tags.twice&perPage=100', onRelated());
    const { data } = await it.call('paginate', 'person', query, { entities: true });
    expect(data.map(({ tags }) => Array.from(tags, ({ twice }) => twice))).toEqual(
      worldOf().person.map(({ tags }) =>
        tags
          .map(({ id }) => id * 2)
          .reverse()
          .slice(0, 2),
      ),
    );
  });

  supported('and it filters the parents, and filters and sorts the included rows', async () => {
    const request = {
      times: 100,
      filter: { 'notes.score': { gt: 300 } },
      include: { notes: { filter: { score: { gt: 200 } }, sort: '-score' } },
      fields: 'id,notes.score',
    };
    const found = [];
    for await (const { id, notes } of it.call(
      'iterate',
      'person',
      parseQuery(request, onRelated()),
    ))
      found.push([id, ...notes.map(({ score }) => score)]);
    const wanted = worldOf()
      .person.map((one) => [one.id, ...scoresOf(one, 100).filter((score) => score > 200)])
      .map(([id, ...scores]) => [id, ...scores.sort((a, b) => b - a)])
      .filter(([, best]) => best > 300);
    expect([found, wanted.length > 2]).toEqual([wanted, true]);
  });
}
