import Ajv from 'ajv';
import Ajv2020 from 'ajv/dist/2020.js';
import {
  IsDateString,
  IsNegative,
  IsPositive,
  IsUrl,
  Length,
  Matches,
  Max,
  MaxLength,
  Min,
} from 'class-validator';
import addFormats from 'ajv-formats';
import fc from 'fast-check';
import { querySchema, safeParseQuery } from 'nestjs-dynamic-query/core';
import { item } from '../support/language.js';
import { seeded } from '../support/seeded.js';

const rules = {
  schema: item,
  filters: [
    ...['id', 'name', 'views', 'price', 'active', 'level', 'uuid', 'day', 'at'],
    ...['owner', 'owner.name', 'tags.name', 'tags.items.id'],
    { name: 'note', operators: ['icontains', 'in'], bareOperator: 'icontains' },
    { name: 'weight', operators: ['gt', 'near'], constraints: [IsPositive()] },
    { name: 'by', path: 'owner.name', operators: ['eq'] },
    { name: 'ref', transform: () => 'a'.repeat(24), operators: ['eq', 'in'] },
    { name: 'busy', type: 'boolean', toFilter: (active) => ({ active }) },
  ],
  customOperators: { near: { types: ['float'], toFilter: (path, gt) => ({ [path]: { gt } }) } },
  sorts: ['id', 'owner.name'],
  fields: ['id', 'name'],
  includes: ['owner', { name: 'tags.items', filters: ['id'], sorts: ['id'], limit: 5 }],
  aggregates: ['price', { name: 'at', functions: ['max'] }],
  groups: ['active', 'at'],
  search: ['name'],
  facets: ['active'],
  forbiddenParams: ['offset'],
};

const jsonSchema = (target, of = rules) =>
  querySchema(of)['~standard'].jsonSchema.input({ target });
const VALIDATORS = {
  'draft-2020-12': () => new Ajv2020({ strict: true }),
  'draft-07': () => new Ajv({ strict: true }),
};

const words = (text) => fc.constantFrom(...text.split(' '));
const mostly = (usual, rare) =>
  fc.oneof({ weight: 9, arbitrary: usual }, { weight: 1, arbitrary: rare });
const objectOf = (member) =>
  mostly(fc.array(member, { minLength: 1, maxLength: 2 }), fc.constant([])).map(Object.fromEntries);

/** By the last name of a path. A name that is not allowed gets a value too. */
const VALUES = {
  ...{ id: [1, -5], name: ['a', ''], note: ['a'], by: ['a'], weight: [1.5], ref: ['a', 7] },
  ...{ views: ['12', 12], price: ['1.50', 1.5], active: [true], busy: [false], level: [0, 5] },
  uuid: ['123e4567-e89b-12d3-a456-426614174000'],
  day: ['2024-03-31', '2024-03', 'now-1M/M'],
  at: ['now+2h', '2024-03-31', '2024-03-31T14:30', '2024-03-31T14:30:00.000Z'],
};

/** An operand of the right form for its operator, or one that no operator takes. */
function operand(name, operator) {
  const one = fc.constantFrom(...(VALUES[name] ?? [1]));
  const never = fc.constantFrom({}, { x: 1 }, [[1]], [null], [{}]);
  if (operator === 'isNull') return mostly(fc.boolean(), never);
  if (operator === 'between') return mostly(fc.tuple(one, one), fc.tuple(one, one, one));
  if (/^(in|notIn|hasAll)$/.test(operator)) return mostly(fc.array(one, { maxLength: 2 }), never);
  return mostly(one, fc.oneof(never, fc.tuple(one)));
}

const OPERATORS = 'eq eq ne in notIn isNull gt between icontains like has hasAll near contanis';

function conditionsOn(name) {
  const one = fc.constantFrom(...(VALUES[name] ?? [1]));
  const withOperand = words(OPERATORS).chain((operator) =>
    fc.tuple(fc.constant(operator), operand(name, operator)),
  );
  const isNull = fc.constantFrom(
    null,
    ...(/^(note|weight|owner|tags)$/.test(name) ? [] : [{ eq: null }, { ne: null }]),
  );
  return fc.oneof(
    one,
    fc.array(one, { maxLength: 2 }),
    isNull,
    objectOf(withOperand),
    objectOf(withOperand),
  );
}

const NAMES = {
  '': 'id name note by weight ref views price active busy level uuid day at owner owner.name tags.name tags.items.id',
  tags: 'name name items.id',
  items: 'id',
};
const WRONG_NAMES = 'nmae passwordHash owner.password tags status Id';
const RELATIONS = { '': 'tags tags tags owner tags.items', tags: 'items', items: 'tags' };

function filterOn(model, depth) {
  const condition = mostly(words(NAMES[model]), words(WRONG_NAMES)).chain((path) =>
    fc.tuple(conditionsOn(path.split('.').at(-1)), fc.boolean()).map(([value, isNested]) => {
      const [first, ...rest] = isNested ? path.split('.') : [path];
      return [first, rest.reduceRight((inner, name) => ({ [name]: inner }), value)];
    }),
  );
  if (depth === 0) return objectOf(condition);
  const inner = filterOn(model, depth - 1);
  const branches = mostly(
    fc.oneof(fc.array(inner, { minLength: 1, maxLength: 2 }), inner),
    fc.constantFrom([], 1, null, [1]),
  );
  const quantifier = words(RELATIONS[model]).chain((path) =>
    fc
      .tuple(
        words('some every none some every none any'),
        filterOn(NAMES[path.split('.').at(-1)] ? path.split('.').at(-1) : 'tags', depth - 1),
      )
      .map(([kind, filter]) => [path, { [kind]: filter }]),
  );
  return objectOf(
    fc.oneof(
      { weight: 4, arbitrary: condition },
      fc.tuple(words('and or'), branches),
      fc.tuple(fc.constant('not'), mostly(inner, fc.constantFrom(1, null, []))),
      quantifier,
    ),
  );
}

const list = (good, bad) =>
  fc.oneof(
    mostly(words(good), words(bad)).map((name) => [name]),
    mostly(words(good), words(bad)),
  );
const parameter = fc.oneof(
  fc.tuple(
    fc.constant('sort'),
    fc.oneof(list('id -id owner.name', 'name --id'), words('id:desc -id,owner.name id,name id:up')),
  ),
  fc.tuple(fc.constant('fields'), list('id name -id * owner.*', 'note owner.name -* id.*')),
  fc.tuple(words('include includes facets distinct'), list('owner active', 'tags')),
  fc.tuple(
    words('page perPage limit offset pgae where'),
    fc.constantFrom(1, 100, 0, 1.5, null, [1], {}),
  ),
  fc.tuple(words('search count'), fc.constantFrom('none', 'exact', null, ['none'])),
);
const some = (entries) => fc.record(entries, { requiredKeys: [], noNullPrototype: true });
const ownQuery = some({
  filter: objectOf(fc.tuple(mostly(fc.constant('id'), fc.constant('name')), conditionsOn('id'))),
  sort: list('id -id', 'name'),
  limit: fc.constantFrom(1, 5, 6, null),
});
const aggregates = 'count sum(price) max(at)';
const comparison = mostly(words(aggregates), words('min(at) id')).chain((text) =>
  words('eq gt between in contains').chain((operator) =>
    operand(/\((.*)\)/.exec(text)?.[1] ?? 'id', operator).map((value) => [
      text,
      { [operator]: value },
    ]),
  ),
);
const dashboards = fc.oneof(
  fc.record({
    include: some({
      owner: fc.constantFrom(true, false, {}, { limit: 1 }),
      'tags.items': ownQuery,
    }),
  }),
  fc.record({ searchBy: list('name', 'note') }),
  fc.record({
    groupBy: list('active at week(at)', 'week(active) id'),
    aggregate: list(aggregates, 'sum(at) price'),
    having: objectOf(comparison),
  }),
);
const bodies = fc.oneof(
  dashboards,
  { weight: 4, arbitrary: filterOn('', 2).map((filter) => ({ filter })) },
  parameter.map((pair) => Object.fromEntries([pair])),
);

/** A schema cannot say that two values contradict each other. */
const BEYOND_SHAPE = ['conflicting_values'];

test.each(Object.keys(VALIDATORS))(
  'the %s schema and the parser agree on shape and names',
  (target) => {
    const isValid = VALIDATORS[target]().compile(jsonSchema(target));
    const seen = { true: 0, false: 0 };
    fc.assert(
      fc.property(bodies, (body) => {
        const { problems = [] } = safeParseQuery(body, rules);
        fc.pre(!problems.some(({ code }) => BEYOND_SHAPE.includes(code)));
        expect({ problems, isValid: isValid(body) }).toEqual({
          problems,
          isValid: problems.length === 0,
        });
        seen[String(problems.length === 0)]++;
      }),
      seeded(3000),
    );
    expect(Math.min(seen.true, seen.false)).toBeGreaterThan(600);
  },
);

test('whatever JSON the schema takes, the parser finds no wrong name or shape in it', () => {
  const isValid = VALIDATORS['draft-2020-12']().compile(jsonSchema('draft-2020-12'));
  const key = words(`${NAMES['']} ${OPERATORS} tags items and or not some every 0`);
  const { json } = fc.letrec((tie) => ({
    json: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(1, 0, 1.5, 'a', '1', true, null, '2024-03-31'),
      fc.array(tie('json'), { maxLength: 2 }),
      fc.dictionary(key, tie('json'), { maxKeys: 1 }),
    ),
  }));
  let taken = 0;
  fc.assert(
    fc.property(key, json, (name, value) => {
      const body = { filter: { [name]: value } };
      if (!isValid(body)) return;
      taken++;
      expect(safeParseQuery(body, rules).errors).toBeUndefined();
    }),
    seeded(5000),
  );
  expect(taken).toBeGreaterThan(200);
});

const TEXTS = ['ab', 'AB', 'a-b', '12-34', 'a'.repeat(9), 'example.com', '2024-03-31'];
const NUMBERS = [-2, -1, -0.5, 0, 0.5, 1, 2, 6];

test.each([
  ['id', 'IsPositive, Min(1)', [IsPositive(), Min(1)], NUMBERS, 'the same as'],
  ['id', 'Max(-1), IsNegative', [Max(-1), IsNegative()], NUMBERS, 'the same as'],
  ['id', 'Max(1), Max(5)', [Max(1), Max(5)], NUMBERS, 'the same as'],
  ['weight', 'IsPositive, Min(1)', [IsPositive(), Min(1)], NUMBERS, 'the same as'],
  ['weight', 'IsNegative, Max(5)', [IsNegative(), Max(5)], NUMBERS, 'the same as'],
  ['name', 'two patterns', [Matches(/^a/), Matches('b$')], TEXTS, 'the same as'],
  ['name', 'two lengths', [MaxLength(3), Length(3, 20)], TEXTS, 'the same as'],
  ['name', 'a needless escape', [Matches(new RegExp('^\\d+\\-\\d+$'))], TEXTS, 'more than'],
  ['name', 'a loose hyphen', [Matches(/^[\w-.]{3}$/)], TEXTS, 'more than'],
  ['name', 'a flag', [Matches('^ab$', 'i')], TEXTS, 'more than'],
  ['name', 'IsUrl', [IsUrl()], TEXTS, 'more than'],
  ['name', 'IsDateString', [IsDateString()], TEXTS, 'more than'],
])(
  'on %s with %s, each dialect allows what the parser does',
  (name, _, constraints, values, extent) => {
    const own = { schema: item, filters: [{ name, operators: ['eq'], constraints }] };
    const bodies = values.map((value) => ({ filter: { [name]: value } }));
    const parsed = bodies.filter((body) => !safeParseQuery(body, own).errors);
    expect(parsed.length).toBeGreaterThan(0);
    for (const target of ['draft-07', 'openapi-3.0']) {
      const ajv = addFormats(new Ajv({ strict: false, logger: false, validateSchema: false }));
      const isValid = ajv.compile(jsonSchema(target, own));
      expect(bodies.filter((body) => isValid(body))).toEqual(
        extent === 'more than' ? bodies : parsed,
      );
    }
  },
);

test('it suits a tool: an object at the root, plain keys, and no sensitive or hidden name', () => {
  const schema = jsonSchema('draft-2020-12', {
    schema: item,
    filters: ['*', 'owner.*'],
    fields: ['*', 'owner.*'],
    aggregates: ['*'],
    groups: ['*'],
  });
  expect(Object.keys(schema)).toEqual(['type', 'properties', 'additionalProperties', '$defs']);
  const keys = [schema, schema.$defs.Filter, schema.properties.having].flatMap(({ properties }) =>
    Object.keys(properties),
  );
  expect(keys.filter((key) => !/^[\w.-]{1,64}$/.test(key))).toEqual([]);
  expect(JSON.stringify(schema)).not.toMatch(/password|token/);
});

test("with no schema, a value may have any type, and '*' any name", () => {
  const accepts = (filters, filter) =>
    new Ajv2020().validate(jsonSchema(undefined, { filters }), { filter });
  expect([
    accepts(['id'], { id: [1, 'a'] }),
    accepts(['id'], { di: 1 }),
    accepts(['*'], { di: 1 }),
  ]).toEqual([true, false, true]);
});

test('OpenAPI 3.0 has its own way to say null, and another target is an error', () => {
  expect(JSON.stringify(jsonSchema('openapi-3.0'))).toMatch(
    /^(?!.*"type":(\[|"null")).*"nullable":true/,
  );
  expect(() => jsonSchema('draft-04')).toThrow('"draft-04" is not a choice');
});
