import { Ajv2020 } from 'ajv/dist/2020.js';
import { paginate } from 'nestjs-dynamic-query/array';
import { buildQuery } from 'nestjs-dynamic-query/client';
import { defineSchema, parseQuery, querySchema, safeParseQuery } from 'nestjs-dynamic-query/core';
import { crud, dollar, flat, jsonServer, reactAdmin, table } from 'nestjs-dynamic-query/syntaxes';
import { refusal } from '../support/language.js';

const rows = ['ash, oak', 'oak', 'ash', 'elm', 'yew'].map((wood, at) => ({ id: at + 1, wood }));
const rules = {
  schema: defineSchema({ key: 'id', fields: { id: 'int', wood: 'string' } }),
  filters: ['*'],
  limits: { conditions: 3 },
  customOperators: {
    inside: {
      types: ['int'],
      takes: 'pair',
      toFilter: (path, [gt, lt]) => ({ [path]: { gt, lt } }),
    },
    after: {
      types: ['int'],
      takes: 'list',
      toFilter: (path, ids) => ({ [path]: { in: ids.map((id) => id + 1) } }),
    },
    beginsAny: {
      types: ['string'],
      takes: 'list',
      toFilter: (path, texts) => ({ or: texts.map((startsWith) => ({ [path]: { startsWith } })) }),
    },
  },
};

const idsFor = async (input, syntax?) =>
  (await paginate(rows, parseQuery(input, { ...rules, syntax }))).data.map(({ id }) => id);

test.each([
  ['filter[id][inside]=1,4', [2, 3]],
  ['filter[id][inside][1]=4&filter[id][inside][0]=2', [3]],
  ['filter[id][after]=1', [2]],
  ['filter[id][after]=1,2,3,9,10', [2, 3, 4]],
  ['filter[wood][beginsAny]=e,y', [4, 5]],
  ['filter[not][wood][beginsAny][]=ash, o', [2, 3, 4, 5]],
  [{ filter: { id: { inside: [3, 9] } } }, [4, 5]],
  [String(buildQuery().where('wood', 'beginsAny', ['ash, o', 'y'])), [1, 5]],
])('%j gives toFilter typed values', async (input, ids) => {
  expect(await idsFor(input)).toEqual(ids);
});

test.each([
  ['id_inside=1,4', flat, [2, 3]],
  ['filter.id=$inside:1,4', dollar, [2, 3]],
  ['filtered=[{"id":"inside$id","value":[1,4]}]', table, [2, 3]],
  ['filter=id||$inside||1,4', crud, [2, 3]],
  ['s={"wood":{"$beginsAny":["ash, o"]}}', crud, [1]],
  ['filter={"wood_beginsAny":["ash, o"]}', reactAdmin, [1]],
  ['id_after=1&id_after=3', jsonServer, [2, 4]],
])('%s has them too', async (input, syntax, ids) => {
  expect(await idsFor(input, syntax)).toEqual(ids);
});

test.each([
  ['filter[id][inside]=1', 'filter.id.inside: needs_two_values'],
  ['filter[id][inside]=1,x', 'filter.id.inside.1: not_an_integer'],
  ['filter[id][after]=', 'filter.id.after: value_refused'],
  ['filter[wood][beginsAny]=a,b,c,d', 'filter: too_many_conditions'],
])('%s is refused', (input, problem) => {
  const { problems } = refusal(() => parseQuery(input, rules));
  expect(problems.map(({ path, code }) => `${path}: ${code}`)).toEqual([problem]);
});

test.each([
  [{ inside: [1, 2] }, true],
  [{ inside: [1, 2, 3] }, false],
  [{ after: [1, 2, 3] }, true],
  [{ after: [] }, false],
])('the JSON Schema agrees with the parser on %j', (id, isValid) => {
  const schema = querySchema(rules)['~standard'].jsonSchema.input({ target: 'draft-2020-12' });
  const sent = { filter: { id } };
  expect(new Ajv2020({ strict: false }).validate(schema, sent)).toBe(isValid);
  expect(safeParseQuery(sent, rules).success).toBe(isValid);
});

test('an unknown `takes` is an error', () => {
  const near = { types: ['int'], takes: 'two', toFilter: () => ({}) };
  expect(() => parseQuery('', { ...rules, customOperators: { near } })).toThrow(
    /near: takes: "two" is not a choice/,
  );
});
