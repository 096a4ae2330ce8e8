import { Client } from '@modelcontextprotocol/client';
import { InMemoryTransport, McpServer } from '@modelcontextprotocol/server';
import { initTRPC } from '@trpc/server';
import { ValidateBy } from 'class-validator';
import { findFirst, iterate, paginate } from 'nestjs-dynamic-query/array';
import { buildQuery } from 'nestjs-dynamic-query/client';
import {
  defineSchema,
  parseQuery,
  querySchema,
  resolveQuery,
  withContext,
  withFilter,
} from 'nestjs-dynamic-query/core';
import { json } from 'nestjs-dynamic-query/syntaxes';
import { show } from '../support/language.js';

const line = defineSchema({ key: 'id', fields: { id: 'int' } });
const schema = defineSchema({
  key: 'id',
  fields: { id: 'int', owner: 'string', total: 'int' },
  relations: { lines: { schema: line, many: true } },
});
const ROWS = [...'abab'].map((owner, at) => ({ id: at + 1, owner, total: at * 10 }));
const open = { schema, filters: ['total'], sorts: ['total'], fields: ['id'] };
const mine = { extends: open, scope: async ({ user }) => ({ owner: { eq: user } }) };

const validate = (rules, value) => querySchema(rules)['~standard'].validate(value);
const idsOf = async (query) => (await paginate(ROWS, query)).data.map(({ id }) => id);

describe('as the input of an MCP tool', () => {
  const client = new Client({ name: 'client', version: '1' });
  beforeAll(async () => {
    const server = new McpServer({ name: 'server', version: '1' });
    const answer = async (query) => ({
      content: [{ type: 'text', text: String(await idsOf(query)) }],
    });
    server.registerTool('all', { inputSchema: querySchema(open) }, answer);
    server.registerTool('mine', { inputSchema: querySchema(mine) }, async (query) =>
      answer(await withContext(query, { user: 'b' })),
    );
    server.registerTool('forgetful', { inputSchema: querySchema(mine) }, answer);
    const [near, far] = InMemoryTransport.createLinkedPair();
    await Promise.all([server.connect(far), client.connect(near)]);
  });
  afterAll(() => client.close());

  async function call(name, input = undefined) {
    const { isError = false, content } = await client.callTool({ name, arguments: input });
    return [isError, content[0].text];
  }

  test('the client is shown the JSON Schema', async () => {
    const [{ inputSchema }] = (await client.listTools()).tools;
    expect(Object.keys(inputSchema.$defs.Filter.properties)).toEqual(['total', 'and', 'or', 'not']);
    expect(inputSchema.properties.perPage).toMatchObject({ type: 'integer', maximum: 100 });
  });

  test('the handler gets a query that paginate takes', async () => {
    expect(await call('all', { filter: { total: { gte: 10 } }, sort: '-total' })).toEqual([
      false,
      '4,3,2',
    ]);
    expect(await call('all')).toEqual([false, '1,2,3,4']);
  });

  test('the client is told what was wrong', async () => {
    expect(await call('all', { filter: { totl: 1 } })).toEqual([
      true,
      expect.stringContaining('filter.totl: is not filterable; did you mean "total"?'),
    ]);
  });

  test('a scope holds, and a handler that forgets its context gives no row', async () => {
    expect(await call('mine', {})).toEqual([false, '2,4']);
    expect(await call('forgetful', {})).toEqual([true, expect.stringContaining('need a context')]);
  });
});

test('as the input of a tRPC procedure', async () => {
  const { router, procedure } = initTRPC.context().create();
  const list = procedure
    .input(querySchema(mine))
    .query(async ({ input, ctx }) => idsOf(await withContext(input, ctx)));
  const caller = router({ list }).createCaller({ user: 'a' });
  expect(await caller.list({ sort: ['-total'] })).toEqual([3, 1]);
  expect(await caller.list(buildQuery().where('total', 'gt', 0))).toEqual([3]);
  await expect(caller.list({ perPage: 0 })).rejects.toMatchObject({
    code: 'BAD_REQUEST',
    cause: { issues: [{ path: ['perPage'], message: 'must be at least 1' }] },
  });
});

describe('scopes', () => {
  test.each([
    [
      'a function that would allow everything without a request',
      { scope: (request) => (request?.user ? { id: 1 } : {}) },
    ],
    ['requestFields', { requestFields: ['owner'] }],
    ['one on a relation', { relationScopes: { lines: () => ({}) } }],
    ['one with no schema', { schema: undefined, scope: () => ({}) }],
  ])('without its context, %s stops every way to run the query', async (_, more) => {
    const { value } = validate({ extends: open, ...more }, {});
    for (const query of [value, withFilter(value, { id: 1 })]) {
      const ways = [paginate, findFirst, (...all) => iterate(...all).next()];
      for (const run of ways)
        await expect(run(ROWS, query, { schema })).rejects.toThrow('need a context');
      expect(() => resolveQuery(query, { schema })).toThrow('need a context');
    }
  });

  test('until then the filter itself allows no row', () => {
    expect(show(validate(mine, {}).value.filter)).toBe('or()');
  });

  test('a constant one needs no context', async () => {
    const { value } = validate({ extends: open, scope: { owner: 'b' } }, {});
    expect([await idsOf(value), await withContext(value, {})]).toEqual([[2, 4], value]);
  });

  test('one query takes several contexts, and keeps its edits', async () => {
    const query = withFilter(validate(mine, {}).value, { id: { gt: 2 } });
    const seenBy = async (user) => idsOf(await withContext(query, { user }));
    expect([await seenBy('a'), await seenBy('b')]).toEqual([[3], [4]]);
  });

  test('a context cannot be missing, nor replace the one that a query has', async () => {
    const { value } = validate(mine, {});
    await expect(withContext(value, undefined)).rejects.toThrow('got undefined');
    await expect(withContext(value, {})).rejects.toThrow('"owner" is undefined');
    const scoped = [
      await withContext(value, { user: 'a' }),
      parseQuery('', { ...open, scope: () => ({}) }, {}),
    ];
    for (const query of scoped)
      await expect(withContext(query, { user: 'b' })).rejects.toThrow('already run');
  });

  test('rules that are a function are refused', () => {
    expect(() => querySchema(() => open)).toThrow('constant rules');
  });
});

test.each([null, 'sort=total', [], 1])('%j is an issue, not an exception', (value) => {
  expect(validate(open, value).issues).toEqual([
    { path: ['query'], message: expect.stringContaining('JSON object') },
  ]);
});

test('the input is native JSON whatever syntax the URLs have, and may be validated twice', () => {
  const rules = { extends: open, syntax: json };
  const { value } = validate(rules, { filter: { total: 10 } });
  expect([show(value.filter), validate(rules, value).value === value]).toEqual([
    'total eq 10',
    true,
  ]);
  expect(validate(mine, value).issues.length).toBeGreaterThan(0);
});

test('an asynchronous constraint makes it asynchronous', async () => {
  const IsEven = ValidateBy({
    name: 'isEven',
    async: true,
    validator: { validate: async (n) => n % 2 === 0, defaultMessage: () => 'is odd' },
  });
  const rules = { schema, filters: [{ name: 'id', constraints: [IsEven] }] };
  expect(await validate(rules, { filter: { id: 1 } })).toEqual({
    issues: [{ path: ['filter', 'id'], message: 'is odd' }],
  });
  expect(await idsOf((await validate(rules, { filter: { id: 2 } })).value)).toEqual([2]);
});
