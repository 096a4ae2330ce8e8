// Random abilities over the people of the database tests, with the real `can()` as the oracle.
import * as casl from '@casl/ability';
import { createPrismaAbility } from '@casl/prisma';
import fc from 'fast-check';
import { abilityScope } from 'nestjs-dynamic-query/casl';
import { defineRules, parseQuery } from 'nestjs-dynamic-query/core';
import { BOSS, isBehindMany, kindOf, worldOf } from '../databases/support/contract.js';
import { VALUES } from '../databases/support/data.js';
import { presentOn } from '../databases/support/routes.js';
import { seeded } from '../support/seeded.js';

const { EXPECTED_CASL = '7' } = process.env;
if ('PureAbility' in casl !== (EXPECTED_CASL === '6'))
  throw new Error(`These tests were meant for CASL ${EXPECTED_CASL}`);

export const CREATE = { Mongo: casl.createMongoAbility, Prisma: createPrismaAbility };

const words = (text) => text.split(' ');
const among = (items) => fc.constantFrom(...items);
const listOf = (item, minLength = 0) => fc.array(item, { minLength, maxLength: 3 });
const keyed = (key, value) =>
  fc.tuple(typeof key === 'string' ? among(words(key)) : key, value).map(([k, v]) => ({ [k]: v }));

const MODELS = {
  person: {
    fields: `id name nick order big price ratio uid status level active born seenAt labels address.city`,
    one: { org: 'org', [BOSS]: 'person' },
    many: { tags: 'tag', notes: 'note', reports: 'person' },
  },
  org: { fields: 'name size', one: {}, many: { members: 'person' } },
  tag: { fields: 'id label', one: {}, many: {} },
  note: { fields: 'text stars', one: {}, many: {} },
};

const DOTTED = words(
  `org.name org.size ${BOSS}.ratio ${BOSS}.org.size ${BOSS}.status ${BOSS}.labels tags.label tags.id notes.stars reports.nick reports.labels reports.notes.stars org.members.ratio`,
);

/** A value in the form that the rows of this style hold. */
function held(style, kind, value) {
  if (value === null) return null;
  if (kind === 'datetime' || (kind === 'date' && style === 'Prisma')) return new Date(value);
  return kind === 'bigint' && style === 'Prisma' ? BigInt(value) : value;
}

/** No row equals a bound of a decimal or a bigint. Those that do have a test of their own. */
const BOUNDS = {
  int: [-1, 0, 1, 2, 2.5, 3, -0.5],
  float: VALUES.float,
  decimal: [-1, -0.25, 0.2, 5],
  bigint: [-3, 5, 7.5],
  date: VALUES.date,
  datetime: [...VALUES.datetime, '1960-01-01T00:00:00.000Z'],
};

function testsOf(style, path) {
  const kind = kindOf(path);
  const value = among(VALUES[kind].map((one) => held(style, kind, one)));
  const orNull = fc.oneof(value, value, fc.constant(null));
  const by = (mongo, prisma, operand) => keyed(style === 'Mongo' ? mongo : prisma, operand);
  if (kind === 'label')
    return fc.oneof(
      by('$eq $ne', 'has', value),
      by('$in $nin', 'hasSome', listOf(value)),
      by('$all', 'hasEvery', listOf(value, 1)),
      style === 'Mongo' ? keyed('$elemMatch', keyed('$in', listOf(value))) : keyed('has', value),
    );
  const equal = kind === 'decimal' ? fc.constant(null) : orNull;
  const tests = [by('$eq $ne', 'equals not', equal), by('$in $nin', 'in notIn', listOf(equal))];
  if (BOUNDS[kind]) {
    const isDay = kind === 'date' && style === 'Prisma';
    const bounds = [...BOUNDS[kind], ...(isDay ? VALUES.datetime : [])];
    const bound = among(bounds.map((one) => (kind === 'bigint' ? one : held(style, kind, one))));
    const range = by('$lt $lte $gt $gte', 'lt lte gt gte', bound);
    tests.push(range, range);
  }
  if (isBehindMany(path)) tests.push(keyed('$all', listOf(value, 1)));
  if (kind === 'text' && style === 'Mongo')
    tests.push(keyed('$regex', among([/^a/, /b$/i, /^AB$/i, /^a$/, /a\.\*/, /K/i, /%/, /gua/])));
  if (kind === 'text' && style === 'Prisma') {
    const text = keyed('contains startsWith endsWith', among(['a', 'B', '', '_', 'GUA', '😀']));
    const test = fc.tuple(text, among([{}, { mode: 'insensitive' }])).map(merged);
    tests.push(test, keyed('not', test));
  }
  return fc.oneof(...tests);
}

const merged = (parts) => Object.assign({}, ...parts);

function conditionsOn(style, backEnd, model = 'person', depth = 2) {
  const { fields, one, many } = MODELS[model];
  const isMongo = style === 'Mongo';
  const onPaths = (paths) => fc.oneof(...paths.map((path) => keyed(path, testsOf(style, path))));
  const own = onPaths(
    presentOn(backEnd, words(fields)).filter((path) => isMongo || !path.includes('.')),
  );
  const parts = [own, own, own];
  if (isMongo && model === 'person') {
    const hasArrays = !backEnd.lacks.includes('arrays');
    const dotted = onPaths(DOTTED.filter((path) => hasArrays || !path.endsWith('labels')));
    parts.push(dotted, dotted);
    // In Mongoose these names are also the fields that hold the keys.
    if (backEnd.dialect !== 'mongodb')
      parts.push(keyed(`org ${BOSS}.org`, among([null, { $ne: null }])));
    parts.push(keyed('notes reports', fc.constant({ $size: 0 })));
  }
  if (depth > 0) {
    const inner = (target) => conditionsOn(style, backEnd, target, depth - 1);
    const related = Object.entries(many).map(([name, target]) =>
      keyed(name, keyed(isMongo ? '$elemMatch' : 'some every none', inner(target))),
    );
    if (!isMongo) {
      parts.push(keyed('AND OR NOT', listOf(inner(model))));
      for (const [name, target] of Object.entries(one)) {
        related.push(keyed(name, keyed('is isNot', inner(target))));
        if (backEnd.dialect !== 'mongodb') related.push(keyed(name, among([null, { not: null }])));
      }
    }
    if (related.length > 0) parts.push(fc.oneof(...related), fc.oneof(...related));
  }
  return fc.array(fc.oneof(...parts), { minLength: 1, maxLength: 2 }).map(merged);
}

function rulesOn(style, backEnd) {
  const rule = fc.record({
    action: among(['read', 'read', 'read', 'manage', 'update', ['update', 'read']]),
    subject: among(['Person', 'Person', 'Person', 'Person', 'all', 'Other']),
    inverted: fc.boolean(),
    conditions: fc.option(conditionsOn(style, backEnd), { nil: undefined, freq: 12 }),
  });
  const start = among([[], [{ action: 'manage', subject: 'all' }]]);
  return fc.tuple(start, fc.array(rule, { minLength: 1, maxLength: 4 })).map((all) => all.flat());
}

/** Related rows have no order, so a test that throws on one of them counts as throwing. */
function inAnyOrder(rows) {
  Object.defineProperties(rows, {
    some: { value: (test) => rows.map((row) => test(row)).filter(Boolean).length > 0 },
    every: { value: (test) => rows.map((row) => test(row)).every(Boolean) },
  });
}

export function peopleFor(style) {
  const { person, org } = worldOf();
  for (const one of org) inAnyOrder(one.members);
  return person.map((one) => {
    for (const name of words('big born seenAt')) one[name] = held(style, kindOf(name), one[name]);
    for (const name of words('tags notes reports')) inAnyOrder(one[name]);
    return casl.subject('Person', one);
  });
}

/** @casl/prisma throws where a text operator meets null. */
export function allows(ability, row) {
  try {
    return ability.can('read', row);
  } catch (error) {
    if (/Cannot read properties of null \(reading '(\w+With|includes|toLowerCase)/.test(error))
      return false;
    throw error;
  }
}

const LIVE = { deletedAt: null };

/** Prisma has no soft deletion, so its tests of relations would see the deleted rows. */
function withoutDeleted(backEnd) {
  return (
    backEnd.relationScopes &&
    backEnd.prisma.$transaction([
      backEnd.prisma.mark.deleteMany(),
      backEnd.prisma.note.deleteMany({ where: { NOT: LIVE } }),
      backEnd.prisma.person.updateMany({ where: { orgCode: 'gone' }, data: { orgCode: null } }),
    ])
  );
}

export async function expectAgreement(style, backEnd, runs) {
  await withoutDeleted(backEnd);
  const people = peopleFor(style);
  const route = defineRules({
    schema: backEnd.schemas.person,
    fields: ['id'],
    defaultPerPage: 100,
    scope: (ability) => abilityScope(ability, 'read', 'Person'),
  });
  let partial = 0;
  const property = fc.asyncProperty(fc.noBias(rulesOn(style, backEnd)), async (rules) => {
    const ability = CREATE[style](rules);
    const wanted = people.filter((one) => allows(ability, one)).map(({ id }) => id);
    const { data } = await backEnd.call('paginate', 'person', parseQuery('', route, ability));
    expect(data.map(({ id }) => id)).toEqual(wanted);
    if (wanted.length > 0 && wanted.length < people.length) partial++;
  });
  await fc.assert(property, seeded(runs));
  expect(partial).toBeGreaterThan(runs / 5);
}
