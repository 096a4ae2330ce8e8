import {
  Ability,
  buildMongoQueryMatcher,
  createAliasResolver,
  createMongoAbility,
  subject,
} from '@casl/ability';
import * as casl from '@casl/ability';
import { Controller, Get, Query, UseGuards } from '@nestjs/common';
import { DynamicQuery, DynamicQueryDto } from 'nestjs-dynamic-query';
import { paginate } from 'nestjs-dynamic-query/array';
import { abilityScope } from 'nestjs-dynamic-query/casl';
import { defineRules, parseQuery } from 'nestjs-dynamic-query/core';
import { openArray } from '../databases/back-ends/array.js';
import { BOSS } from '../databases/support/contract.js';
import { VALUES } from '../databases/support/data.js';
import { startApp } from '../support/app.js';
import { CREATE, expectAgreement, peopleFor } from './abilities.js';

const backEnd = openArray();
const schema = backEnd.schemas.person;
const people = peopleFor('Mongo');
const idsOf = (rows) => rows.map(({ id }) => id);
const where = (test) => idsOf(people.filter(test));

const can = (conditions?, more = {}) => ({
  action: 'read',
  subject: 'Person',
  conditions,
  ...more,
});
const cannot = (conditions?, more = {}) => can(conditions, { inverted: true, ...more });
const scopeOf = (rules, style = 'Mongo') => abilityScope(CREATE[style](rules), 'read', 'Person');

async function page(rules, text = '', rows = backEnd.rows.person) {
  const query = parseQuery(text, { schema, defaultPerPage: 100, ...rules });
  return (await paginate(rows, query, { schema })).data;
}
const listed = async (scope, rows?) => idsOf(await page({ scope: () => scope }, '', rows));

test.each(['Mongo', 'Prisma'])('%s-style rules list what can() allows', (style) =>
  expectAgreement(style, backEnd, 150),
);

describe('what cannot be translated is an error that names it', () => {
  test.each([
    ['Mongo', { tenant: undefined }, '"tenant" eq: its value is undefined'],
    ['Mongo', { tenant: { $in: [1, undefined] } }, 'its value is undefined'],
    ['Mongo', { tenant: '1' }, 'must be a number'],
    ['Mongo', { tenant: { gt: 0 } }, 'must be a number'],
    ['Mongo', { tenant: [1, 2] }, 'must be a number'],
    ['Mongo', { name: 7 }, 'must be a string'],
    ['Mongo', { name: /a/ }, 'must be a string'],
    ['Mongo', { active: 'true' }, 'must be true or false'],
    ['Mongo', { status: 'ACTIVE' }, 'must be one of its members'],
    ['Mongo', { level: '10' }, 'must be one of its members'],
    ['Mongo', { uid: VALUES.uuid[1].toUpperCase() }, 'must be a UUID in lower case'],
    ['Mongo', { big: 7 }, 'must be a string of digits'],
    ['Mongo', { big: '07' }, 'must be a string of digits'],
    ['Prisma', { big: 7 }, 'must be a BigInt'],
    ['Mongo', { seenAt: { $lt: 'now' } }, 'must be a Date'],
    ['Mongo', { seenAt: '2024-03-31' }, 'must be a Date'],
    ['Mongo', { seenAt: { $lt: new Date(NaN) } }, 'must be a Date'],
    ['Mongo', { born: '2024-03' }, 'must be a real date'],
    ['Mongo', { born: { $gt: 'today' } }, 'must be a real date'],
    ['Mongo', { born: { $gt: new Date(0) } }, 'must be a day'],
    ['Prisma', { born: '2024-03-31' }, 'must be a Date'],
    ['Mongo', { price: '2.0000' }, 'rows hold a decimal in no one form'],
    ['Mongo', { price: { $gt: '2' } }, 'must be a number'],
    ['Mongo', { name: { $gt: 'a' } }, "its collation's"],
    ['Mongo', { status: { $gt: 'new' } }, 'for the type enum'],
    ['Mongo', { name: { $regex: 'a+' } }, 'only plain text'],
    ['Mongo', { name: { $regex: /^a/m } }, 'only plain text'],
    ['Mongo', { name: { $regex: /\d/ } }, 'only plain text'],
    ['Prisma', { name: { contains: 'água', mode: 'insensitive' } }, 'only in ASCII'],
    ['Prisma', { status: { contains: 'a' } }, 'not a text field'],
    ['Mongo', { nick: { $exists: true } }, '"nick" exists: this operator cannot'],
    ['Prisma', { nick: { isSet: true } }, '"nick" isSet: this operator cannot'],
    ['Mongo', { labels: { $size: 1 } }, '"labels" size'],
    ['Prisma', { labels: { isEmpty: true } }, '"labels" isEmpty'],
    ['Mongo', { labels: null }, 'null cannot be translated for an array'],
    ['Mongo', { labels: ['red'] }, 'must be a string'],
    ['Mongo', { labels: { $elemMatch: { $ne: 'red' } } }, 'only one $eq or $in'],
    ['Mongo', { name: { $all: ['a'] } }, 'not an array field'],
    ['Mongo', { settings: null }, 'such as JSON'],
    ['Mongo', { 'settings.theme': 'dark' }, 'no field or relation'],
    ['Mongo', { 'tags.0.id': 1 }, 'no field or relation'],
    ['Mongo', { or: [{ id: 1 }] }, 'no field or relation'],
    ['Mongo', { $or: [{ id: 1 }] }, "the ability's matcher does not know"],
    ['Mongo', { 'reports.org.name': 'a' }, 'use $elemMatch'],
    ['Mongo', { tags: { $size: 2 } }, 'for a to-many relation'],
    ['Prisma', { tags: { is: { id: 1 } } }, 'for a to-many relation'],
    ['Prisma', { org: { some: { size: 1 } } }, 'for a to-one relation'],
    ['Prisma', { 'org.size': { lt: 1 } }, 'cannot have dots'],
  ])('%s: %p', async (style, conditions, message) => {
    for (const rule of [can, cannot]) {
      const result = listed(scopeOf([can(), rule(conditions)], style));
      await expect(result).rejects.toThrow(`CASL rule 2 (${rule.name} read Person): `);
      await expect(result).rejects.toThrow(message);
    }
  });

  test('a rule about fields, unless it is for another action or a later rule overrides it', async () => {
    for (const rule of [can, cannot]) {
      const onFields = rule(undefined, { fields: ['name'] });
      expect(() => scopeOf([can(), onFields])).toThrow('a rule about fields (name)');
      expect(await listed(scopeOf([onFields, can()]))).toEqual(idsOf(people));
      expect(await listed(scopeOf([{ ...onFields, action: 'update' }]))).toEqual([]);
    }
  });

  test('conditions that are functions, and custom operators', async () => {
    const Plain = casl['PureAbility'] ?? Ability;
    const lambda = new Plain([can(() => false)], { conditionsMatcher: (test) => test });
    expect(() => abilityScope(lambda, 'read', 'Person')).toThrow('neither Mongo-style nor');
    const conditionsMatcher = buildMongoQueryMatcher({ $lucky: { type: 'document' } }, {});
    const custom = createMongoAbility([can({ $lucky: true })], { conditionsMatcher });
    await expect(listed(abilityScope(custom, 'read', 'Person'))).rejects.toThrow('operator lucky');
  });

  test('a computed field', async () => {
    const rules = { computed: { n: { count: 'notes' } }, scope: () => scopeOf([can({ n: 0 })]) };
    await expect(page(rules)).rejects.toThrow('computed field');
  });

  test('a missing argument', () => {
    const ability = createMongoAbility([{ action: 'manage', subject: 'all' }]);
    expect(() => abilityScope(undefined, 'read', 'Person')).toThrow('needs a CASL ability');
    expect(() => abilityScope(ability, undefined, 'Person')).toThrow('needs an action');
    expect(() => abilityScope(ability, 'read', undefined)).toThrow('needs a subject type');
  });
});

describe('a row whose answer is not certain is hidden under can and under cannot', () => {
  test.each([
    ['a decimal at the bound of $gte', { price: { $gte: 2 } }, { price: ['2.0000', 3, 1] }],
    ['a decimal at the bound of $lt', { price: { $lt: 2 } }, { price: [2, 1, 3] }],
    ['a bigint at the bound of $gte', { big: { $gte: 7 } }, { big: ['7', '8', '6'] }],
    ['a disputed letter', { name: { $regex: /k/i } }, { name: ['\u212a', 'K', 'x'] }],
  ])('%s', async (_, conditions, values) => {
    const [[name, column]] = Object.entries(values);
    const rows = column.map((value, at) => ({ id: at + 1, [name]: value }));
    expect(await listed(scopeOf([can(conditions)]), rows)).toEqual([2]);
    expect(await listed(scopeOf([can(), cannot(conditions)]), rows)).toEqual([3]);
  });

  test('a null array, where all of no values are asked for', async () => {
    const conditions = { labels: { $all: [] } };
    expect(await listed(scopeOf([can(conditions)]))).toEqual(where((one) => one.labels));
    expect(await listed(scopeOf([can(), cannot(conditions)]))).toEqual([]);
  });
});

test('$or, $nor and $not work in a matcher that has them', async () => {
  const conditionsMatcher = buildMongoQueryMatcher(
    {
      $or: { type: 'compound' },
      $nor: { type: 'compound' },
      $not: { type: 'compound' },
    },
    {
      or: (node, row, { interpret }) => node.value.some((one) => interpret(one, row)),
      nor: (node, row, { interpret }) => !node.value.some((one) => interpret(one, row)),
      not: (node, row, { interpret }) => !interpret(node.value[0], row),
    },
  );
  const conditions = {
    $or: [{ tenant: 2 }, { $nor: [{ active: true }, { nick: null }] }],
    $not: { status: 'new' },
  };
  const ability = createMongoAbility([can(conditions)], { conditionsMatcher });
  const wanted = where((one) => ability.can('read', one));
  expect(wanted.length).toBeGreaterThan(5);
  expect(await listed(abilityScope(ability, 'read', 'Person'))).toEqual(wanted);
});

describe("an operator that the ability's matcher gives another meaning is an error", () => {
  const inAnyCase = (node, row) =>
    String(row[node.field]).toLowerCase() === String(node.value).toLowerCase();
  const withoutNull = (node, row) => row[node.field] !== null && row[node.field] < node.value;
  const firstOnly = (node, row, { interpret }) => interpret(node.value[0], row);

  test.each([
    ['eq', inAnyCase, { name: 'a' }],
    ['lt', withoutNull, { ratio: { $lt: 1 } }],
    ['and', firstOnly, { id: 1, tenant: 1 }],
    ['in', () => true, { notes: { $elemMatch: { stars: { $in: [1] } } } }],
  ])('%s', async (operator, interpreter, conditions) => {
    const conditionsMatcher = buildMongoQueryMatcher({}, { [operator]: interpreter });
    const scopeWith = (own) =>
      abilityScope(createMongoAbility([can(own)], { conditionsMatcher }), 'read', 'Person');
    await expect(listed(scopeWith(conditions))).rejects.toThrow(
      `gives ${operator} another meaning`,
    );
    expect(await listed(scopeWith({ id: { $gt: 1 } }))).toEqual(where(({ id }) => id > 1));
  });

  test('trying the matcher leaves the ability as it was', async () => {
    const ability = createMongoAbility([can({ id: { $gt: 1 }, tenant: 2 })]);
    const treeOf = () => JSON.stringify(ability.rulesFor('read', 'Person')[0].ast);
    const before = treeOf();
    const ids = await listed(abilityScope(ability, 'read', 'Person'));
    expect([treeOf(), ids]).toEqual([before, where((one) => ability.can('read', one))]);
  });
});

test.each([
  ['Mongo', { 'org.size': null }],
  ['Mongo', { 'org.size': { $in: [null, 1] } }],
  ['Mongo', { 'org.size': { $gt: -1 } }],
  ['Mongo', { [`${BOSS}.org`]: { $ne: null } }],
  ['Prisma', { notes: { every: { stars: { gt: 0 } } } }],
])('%s: %j follows the installed matcher where versions differ', async (style, conditions) => {
  for (const rules of [[can(conditions)], [can(), cannot(conditions)]]) {
    const ability = CREATE[style](rules);
    expect(await listed(scopeOf(rules, style))).toEqual(where((one) => ability.can('read', one)));
  }
});

test('an alias counts for its actions', async () => {
  const resolveAction = createAliasResolver({ access: ['read', 'update'] });
  const ability = createMongoAbility([can({ id: 3 }, { action: 'access' })], { resolveAction });
  expect(await listed(abilityScope(ability, 'read', 'Person'))).toEqual([3]);
});

describe('a class as the subject', () => {
  class Person {}
  const everything = { action: 'manage', subject: 'all' };
  const byClass = { detectSubjectType: (row) => row.constructor };

  test.each([
    ['rules for the class', [can({ tenant: 2 }, { subject: Person })], {}],
    ['beside all', [everything, cannot({ tenant: 1 }, { subject: Person })], byClass],
    ['rules for its name', [everything, cannot({ tenant: 1 })], {}],
  ])('%s', async (_, rules, options) => {
    const ability = createMongoAbility(rules, options);
    const wanted = where((one) => ability.can('read', Object.assign(new Person(), one)));
    expect(wanted).toEqual(where(({ tenant }) => tenant === 2));
    expect(await listed(abilityScope(ability, 'read', Person))).toEqual(wanted);
  });

  test('rules that would be missed for their spelling are an error', () => {
    const forClass = createMongoAbility(
      [everything, cannot({ id: 1 }, { subject: Person })],
      byClass,
    );
    expect(() => abilityScope(forClass, 'read', 'Person')).toThrow('Person by its class');
    const forName = createMongoAbility([everything, cannot({ id: 1 })], byClass);
    expect(() => abilityScope(forName, 'read', Person)).toThrow('Person by its name');
  });
});

describe('as a filter object', () => {
  const [second, active] = [scopeOf([can({ tenant: 2 })]), scopeOf([can({ active: true })])];

  test('it combines with others, also when spread', async () => {
    const both = where((one) => one.tenant === 2 && one.active);
    expect(await listed({ ...second, ...active })).toEqual(both);
    expect(await listed({ ...second, active: true })).toEqual(both);
    expect(await listed({ or: [second, { id: 1 }] })).toEqual(
      where((one) => one.tenant === 2 || one.id === 1),
    );
  });

  test('a copy through JSON is an error', async () => {
    await expect(listed(JSON.parse(JSON.stringify(second)))).rejects.toThrow('has no condition');
  });

  test('under rules with no schema, the adapter gives the model', async () => {
    expect(idsOf(await page({ schema: undefined, scope: () => second }))).toEqual(
      where(({ tenant }) => tenant === 2),
    );
  });
});

describe('in relationScopes', () => {
  test('it hides related rows from includes and filters', async () => {
    const ability = createMongoAbility([
      can(undefined, { subject: 'Note' }),
      cannot({ stars: { $lt: 2 } }, { subject: 'Note' }),
    ]);
    const rules = {
      filters: ['notes'],
      includes: ['notes'],
      relationScopes: { notes: () => abilityScope(ability, 'read', 'Note') },
    };
    const seqs = (notes) => notes.map(({ seq }) => seq);
    const allowed = (one) => one.notes.filter((note) => ability.can('read', subject('Note', note)));
    const rows = await page(rules, 'include=notes&filter[notes][isNull]=false');
    expect(rows.map((one) => [one.id, seqs(one.notes)])).toEqual(
      people.filter((one) => allowed(one).length > 0).map((one) => [one.id, seqs(allowed(one))]),
    );
  });

  test("an ability that allows everything does not lift the route's scope", async () => {
    const rows = await page(
      {
        scope: { tenant: 2 },
        includes: [BOSS],
        relationScopes: { [BOSS]: () => scopeOf([can()]) },
      },
      `include=${BOSS}`,
    );
    expect(new Set(rows.map((one) => one[BOSS]?.tenant))).toEqual(new Set([2, undefined]));
  });
});

test("in Nest, a guard's ability scopes the list, and a bad rule is a 500", async () => {
  const RULES = { own: [can({ id: 3 })], none: [], bad: [can({ id: '3' })] };
  const guard = {
    canActivate(context) {
      const request = context.switchToHttp().getRequest();
      request.ability = createMongoAbility(RULES[request.headers.role]);
      return true;
    },
  };
  const scope = (request) => abilityScope(request.ability, 'read', 'Person');
  @Controller()
  class PeopleController {
    @Get()
    @UseGuards(guard)
    @DynamicQuery(defineRules({ schema, fields: ['id'], scope }))
    list(@Query() query: DynamicQueryDto) {
      return paginate(backEnd.rows.person, query);
    }
  }
  const { get } = await startApp({ controllers: [PeopleController] });
  expect((await get('/', { role: 'own' })).body.data).toEqual([{ id: 3 }]);
  expect((await get('/', { role: 'none' })).body).toMatchObject({ data: [], meta: { total: 0 } });
  expect((await get('/', { role: 'bad' })).body).toEqual({
    statusCode: 500,
    message: 'Internal server error',
  });
});
