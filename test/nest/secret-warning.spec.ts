import { Controller, Get, Query } from '@nestjs/common';
import { defineSchema, DynamicQuery, DynamicQueryDto, paginateWith } from 'nestjs-dynamic-query';
import { startApp } from '../support/app.js';
import { recordingLogger } from '../support/logs.js';

const texts = (names) => Object.fromEntries(names.split(' ').map((name) => [name, 'string']));

const SECRETS =
  'sessionToken two_factor_secret apiKey APIKey accesstoken hashedPassword resetTokenHash recoveryCodes privateKey otp salt credentials smtp.pass';
const ORDINARY = 'name tokenType secretId secretary passwordHint sortKey compass basalt zipCode';

const session = defineSchema({ key: 'id', fields: { id: 'int', token: 'uuid' } });
const user = defineSchema({
  key: 'id',
  fields: { id: 'int', apiKey: 'string', password: 'string', totalTokens: 'int' },
  relations: { sessions: { schema: session, many: true } },
});

/** Starts an app with one route over a stand-in for an empty table. */
async function start(rules) {
  const adapter = { model: user.model, readRows: async () => [] };
  @Controller()
  class UsersController {
    @Get()
    @DynamicQuery(rules)
    list(@Query() query: DynamicQueryDto) {
      return paginateWith(adapter, query);
    }
  }
  const { lines, logger } = recordingLogger();
  const prepare = (app) => app.useLogger(logger);
  const { get } = await startApp({ controllers: [UsersController], prepare });
  const named = () => lines.map((line) => /UsersController.list .*secret: (.*?)\. /.exec(line)[1]);
  return { get, named };
}

test('start-up names the route, and each field that looks like a secret', async () => {
  const schema = defineSchema({ key: 'name', fields: texts(`${ORDINARY} ${SECRETS}`) });
  expect((await start({ schema })).named()).toEqual([SECRETS.replaceAll(' ', ', ')]);
});

test.each([
  [{}, ['apiKey']],
  [{ filters: ['apiKey'] }, ['apiKey']],
  [{ fields: ['*'], defaultFields: ['id'] }, ['apiKey']],
  [{ includes: ['sessions'] }, ['apiKey, sessions.token']],
  [{ fields: ['id', 'sessions.*'] }, ['sessions.token']],
  [{ fields: ['id'] }, []],
  [{ fields: ['*', 'apiKey'] }, []],
  [{ includes: ['sessions'], sensitiveFields: ['api_key', 'token'] }, []],
])('the rules %j are warned of %j', async (rules, expected) => {
  expect((await start({ schema: user, ...rules })).named()).toEqual(expected);
});

test.each([
  ['have no schema', {}],
  ['the request chooses', () => ({ schema: user })],
])('rules that %s are warned of once, at their first use', async (_, rules) => {
  const { get, named } = await start(rules);
  const atStart = named();
  await get('/').then(() => get('/'));
  expect([atStart, named()]).toEqual([[], ['apiKey']]);
});
