import { Controller, Get, Inject, Req } from '@nestjs/common';
import { DynamicQueryService } from 'nestjs-dynamic-query';
import { buildQuery } from 'nestjs-dynamic-query/client';
import { defineSchema, describeRules, parseQuery, safeParseQuery } from 'nestjs-dynamic-query/core';
import { startApp } from '../support/app.js';

const team = defineSchema({ key: 'id', fields: { id: 'int', city: 'string' } });
const schema = defineSchema({
  key: 'id',
  fields: {
    id: 'int',
    wage: 'decimal',
    role: { type: 'enum', values: ['keeper', 'striker'] },
    nicknames: { type: 'string', array: true },
    signedAt: { type: 'datetime', nullable: true },
    password: 'string',
  },
  relations: { team: { schema: team, nullable: true } },
});

const rules = {
  schema,
  filters: [
    '*',
    { name: 'town', path: 'team.city', operators: ['eq'], description: 'Of the team' },
    { name: 'team', operators: ['isNull'] },
    { name: 'cheap', type: 'boolean', toFilter: () => ({ wage: { lt: 9 } }) },
  ],
  sorts: ['wage'],
  fields: ['*'],
  includes: ['team'],
  search: ['team.city'],
  facets: ['role'],
  groups: ['role', 'signedAt'],
  aggregates: [{ name: 'wage', functions: ['sum'] }],
  labels: { wage: 'Weekly wage', town: 'Town' },
  maxPerPage: 30,
};

const named = (list, name) => list.find((one) => one.name === name);

describe('describeRules', () => {
  test("lists a report's groups beside select, and no fields to choose from", () => {
    const { groups, fields } = describeRules({ schema, select: ['id'], groups: ['role'] });
    expect([groups, fields]).toEqual([[{ name: 'role', label: 'role' }], []]);
  });

  test('gives each list with its labels, as JSON', () => {
    const description = describeRules(rules);
    const { filters, ...rest } = description;
    expect(JSON.parse(JSON.stringify(description))).toEqual(description);
    expect(
      ['role', 'town', 'team', 'cheap', 'nicknames'].map((name) => named(filters, name)),
    ).toEqual([
      expect.objectContaining({
        label: 'role',
        type: 'enum',
        nullable: false,
        values: ['keeper', 'striker'],
      }),
      {
        name: 'town',
        label: 'Town',
        type: 'string',
        nullable: true,
        operators: ['eq'],
        description: 'Of the team',
      },
      { name: 'team', label: 'team', type: 'relation', nullable: true, operators: ['isNull'] },
      expect.objectContaining({ type: 'boolean' }),
      expect.objectContaining({ type: 'string', array: true }),
    ]);
    expect(rest).toMatchObject({
      sorts: [{ name: 'wage', label: 'Weekly wage' }],
      includes: [{ name: 'team' }],
      search: [{ name: 'team.city' }],
      facets: [{ name: 'role' }],
      groups: [{ name: 'role' }, { name: 'signedAt', buckets: expect.arrayContaining(['month']) }],
      aggregates: [{ name: 'wage', label: 'Weekly wage', functions: ['sum'] }],
      maxPerPage: 30,
    });
  });

  test('offers only what the parser takes, and no path behind an alias', () => {
    const description = describeRules(rules);
    expect(JSON.stringify(description.filters)).not.toMatch(/password|team\.city/);
    for (const { name, operators } of description.filters)
      for (const operator of operators) {
        const { problems = [] } = safeParseQuery(
          { filter: { [name]: { [operator]: '?' } } },
          rules,
        );
        expect(problems.filter(({ code }) => /filterable|operator/.test(code))).toEqual([]);
      }
    expect(describeRules({ ...rules, forbiddenParams: ['facets'] }).facets).toEqual([]);
  });

  test('is a copy, which a caller may change', () => {
    (describeRules(rules).filters[0].operators as string[]).length = 0;
    expect(describeRules(rules).filters[0].operators).toContain('eq');
  });

  test('labels add up through extends, and a misspelt one stops the app', () => {
    const { fields } = describeRules({ extends: rules, labels: { role: 'Role' } });
    expect(['wage', 'role'].map((name) => named(fields, name).label)).toEqual([
      'Weekly wage',
      'Role',
    ]);
    expect(() => parseQuery('', { ...rules, labels: { wgae: 'Wage' } })).toThrow(
      /labels: "wgae".*wage/s,
    );
    expect(() => parseQuery('', { ...rules, labels: { wage: '' } })).toThrow('needs a text');
    expect(() => describeRules({ filters: ['id'] })).toThrow('rules that have a schema');
  });

  test("in Nest, the service knows the module's secrets and the request's rules", async () => {
    const chosen = ({ headers }) => (headers['x-role'] ? rules : { schema, filters: ['id'] });
    @Controller()
    class Players {
      constructor(@Inject(DynamicQueryService) private readonly queries) {}

      @Get()
      describe(@Req() request) {
        return this.queries.describe(chosen, request);
      }
    }
    const { get } = await startApp({
      controllers: [Players],
      options: { sensitiveFields: ['nicknames'] },
    });
    const names = async (headers) => (await get('/', headers)).body.filters.map(({ name }) => name);
    expect(await names({})).toEqual(['id']);
    expect(await names({ 'x-role': 'coach' })).toEqual([
      'id',
      'wage',
      'role',
      'signedAt',
      'town',
      'team',
      'cheap',
    ]);
  });
});

describe("the builder's without", () => {
  test.each([
    ['filter[name]=a&filter[id][gt]=1&sort=name', 'name', 'filter[id][gt]=1&sort=name'],
    ['filter[name][ne]=a&filter[and][0][name][ne]=b', 'name', ''],
    [
      'filter[or][0][name]=a&filter[or][1][id]=1&filter[not][name]=b',
      'name',
      'filter[or][0][id]=1',
    ],
    [
      'filter[team][city]=a&filter[team][id]=1&filter[team.city]=b',
      'team.city',
      'filter[team][id]=1',
    ],
    ['filter[goals][some][minute]=1&filter[minute]=2', 'goals.minute', 'filter[minute]=2'],
    ['filter[goals][some][minute]=1&filter[minute]=2', 'minute', 'filter[goals][some][minute]=1'],
    ['filter[names]=a&filter[id][in][]=1', 'name', 'filter[names]=a&filter[id][in][]=1'],
  ])('%s without %s', (from, name, left) => {
    expect(String(buildQuery(from).without(name))).toBe(left);
  });

  test('also forgets a condition that was left out for want of a value', () => {
    expect(buildQuery().where('name', undefined).without('name').omitted).toEqual([]);
  });
});
