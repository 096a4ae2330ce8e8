import { setImmediate as tick } from 'node:timers/promises';
import { jest } from '@jest/globals';
import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate, sqlSchema } from 'nestjs-dynamic-query/sql';

const FIELDS = ['a', 'b', 'c', 'd', 'e', 'f'];
const schema = sqlSchema({
  table: 'item',
  key: 'id',
  fields: Object.fromEntries(['id', ...FIELDS].map((name) => [name, 'int'])),
});

/** A stand-in for a pool, whose statements end when the test says so. They find no rows. */
function pool() {
  const started = [];
  const run = (text) =>
    new Promise((resolve, reject) =>
      started.push({
        text,
        reject,
        end: () => resolve(/GROUP|LIMIT/.test(text) ? [] : [{ total: 0 }]),
      }),
    );
  const list = (text, rules = {}, options = {}) =>
    paginate(
      { dialect: 'postgres', parallel: true, run },
      parseQuery(text, { schema, facets: FIELDS, ...rules }),
      options,
    );
  async function finish(pending) {
    for (let index = 0; await tick(), index < started.length; index++) started[index].end();
    return pending;
  }
  return { started, list, finish };
}

test.each([
  [{}, 4],
  [{ parallelStatements: 2 }, 2],
  [{ parallelStatements: 1 }, 1],
])('with %j, a request takes %i connections', async (rules, most) => {
  const { started, list, finish } = pool();
  const page = list(`facets=${FIELDS}`, rules);
  await tick();
  expect(started).toHaveLength(most);
  expect(Object.keys((await finish(page)).meta.facets)).toEqual(FIELDS);
});

test('after a failure nothing starts, and the request ends once nothing runs', async () => {
  const { started, list } = pool();
  const events = [];
  const ended = jest.fn();
  list(`facets=${FIELDS}`, { onStatement: (event) => events.push(event) }).catch(ended);
  await tick();
  const [first, second] = [new Error('first'), new Error('second')];
  started[2].reject(first);
  started[0].end();
  started[1].reject(second);
  await tick();
  expect(ended).not.toHaveBeenCalled();
  started[3].end();
  await tick();
  expect([started.length, ended.mock.calls]).toEqual([4, [[first]]]);
  expect(events.flatMap(({ error }) => error ?? [])).toEqual([first, second]);
});

test('a signal stops the statements that wait', async () => {
  const { started, list, finish } = pool();
  const controller = new AbortController();
  const outcome = list(`facets=${FIELDS}`, {}, { signal: controller.signal }).catch(
    (error) => error,
  );
  await tick();
  controller.abort('left');
  expect([await finish(outcome), started.length]).toEqual(['left', 4]);
});

test('under load, a first page is not counted until that is needed', async () => {
  const { started, list, finish } = pool();
  const pages = Array.from({ length: 20 }, () => list(''));
  await finish(Promise.all(pages));
  expect(started.filter(({ text }) => text.includes('COUNT'))).toHaveLength(4);
});

test.each([() => JSON.parse('broken'), () => Promise.reject(new Error('broken'))])(
  'an onStatement that fails is a warning, and the request goes on',
  async (onStatement) => {
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
    const { list, finish } = pool();
    expect((await finish(list('count=none', { onStatement }))).data).toEqual([]);
    expect(warn.mock.calls).toEqual([
      [expect.stringMatching(/^onStatement failed for parseQuery/)],
    ]);
    warn.mockRestore();
  },
);

test('requests of one shape share no scope and no value', async () => {
  const sent = [];
  const run = (text, values) => (/pg_index/.test(text) || sent.push(values), []);
  const database = { dialect: 'postgres', run };
  const rules = { schema, filters: ['b'], sorts: ['c'], scope: (a) => ({ a }) };
  for (const user of [1, 2])
    await paginate(database, parseQuery(`filter[b]=${user * 10}&sort=c`, rules, user));
  expect(sent).toEqual([
    [1, 10],
    [2, 20],
  ]);
});
