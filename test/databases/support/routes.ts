import fc from 'fast-check';
import { defineRules } from 'nestjs-dynamic-query/core';
import { seeded } from '../../support/seeded.js';
import { BOSS, isBehindMany, kindOf, TIME_ZONE } from './contract.js';
import { VALUES } from './data.js';
import { hasServers } from './servers.js';

const words = (text) => text.split(' ');

/** The paths that need something that not every back end has. */
const NEEDS = {
  level: 'numeric enums',
  'address.city': 'embedded objects',
  labels: 'arrays',
  labelCount: 'arrays',
  'notes.marks': 'composite foreign keys',
  'notes.marks.id': 'composite foreign keys',
};

export const OWN = words(
  'id name nick order big price ratio uid status level active born seenAt localAt address.city',
);
const OVER_RELATIONS = {
  starSum: { sum: 'notes.stars' },
  starMean: { avg: 'notes.stars' },
  goodNotes: { count: 'notes', where: { stars: { gte: 2 } } },
  payroll: { sum: 'reports.price' },
  lastSeenReport: { max: 'reports.seenAt' },
  leastTag: { min: 'tags.id' },
  widestOrg: { max: 'reports.org.size', where: { active: { ne: false } } },
  colleagues: { count: 'org.members' },
  bossTheme: { json: `${BOSS}.settings.theme`, type: 'string' },
};
export const COMPUTED = [
  ...words('noteCount labelCount lastActive shownName theme fontSize beta'),
  ...Object.keys(OVER_RELATIONS),
];
const TO_ONE = words(
  `org.name org.size payer.name payer.size ${BOSS}.status ${BOSS}.seenAt ${BOSS}.order ${`${BOSS}.`.repeat(4)}org.name`,
);
const BEHIND_MANY = words(
  `tags.id tags.label notes.text notes.stars notes.marks.id reports.nick reports.org.name reports.notes.stars org.members.big ${BOSS}.tags.label`,
);
const RELATIONS = words(`org payer ${BOSS} reports notes ${BOSS}.org reports.org`);

export const NULLS_FIRST = ['ratio', 'org.size', `${BOSS}.order`];

export const presentOn = ({ lacks }, paths) => paths.filter((path) => !lacks.includes(NEEDS[path]));

/** The paths of the route over people, for one back end. */
export function pathsOn({ lacks }) {
  const present = (paths) => presentOn({ lacks }, paths);
  return {
    filters: present([...OWN, 'labels', ...COMPUTED, ...TO_ONE, ...BEHIND_MANY, ...RELATIONS]),
    sorts: present([...OWN, ...COMPUTED, ...TO_ONE]),
    fields: present([...OWN, 'labels', 'settings', ...COMPUTED]),
  };
}

export function personRules(backEnd, more = {}) {
  const { filters, sorts, fields } = pathsOn(backEnd);
  const base = defineRules({
    schema: backEnd.schemas.person,
    computed: {
      ...OVER_RELATIONS,
      noteCount: { count: 'notes' },
      lastActive: { firstOf: ['seenAt', `${BOSS}.seenAt`] },
      shownName: { firstOf: ['nick', 'org.name'], otherwise: 'nobody' },
      theme: { json: 'settings.theme', type: 'string' },
      fontSize: { json: 'settings.size', type: 'float' },
      beta: { json: 'settings.flags.beta', type: 'boolean' },
      ...(fields.includes('labels') && { labelCount: { length: 'labels' } }),
    },
    filters: filters.map((name) => ({ name, operators: operatorsOf(name) })),
    sorts: sorts.map((name) => ({ name, nulls: NULLS_FIRST.includes(name) ? 'first' : 'last' })),
    fields: [
      ...fields,
      ...presentOn(
        backEnd,
        words(
          `org.code payer.name ${BOSS}.id ${BOSS}.org.name tags.label notes.seq notes.marks.id reports.id org.members.id`,
        ),
      ),
    ],
    includes: presentOn(backEnd, words('org tags notes notes.marks reports')),
    search: words('name nick org.name notes.text'),
    facets: sorts,
    distinct: sorts,
    cursor: true,
    timeZone: TIME_ZONE,
    relationScopes: backEnd.relationScopes?.person ?? {},
  });
  return defineRules({ extends: base, ...more });
}

const EQUALITY = words('eq ne in notIn isNull');
const RANGES = words('gt gte lt lte between notBetween');
const TEXT = words(
  'contains startsWith endsWith ieq icontains istartsWith iendsWith notContains notIcontains like ilike notLike notIlike',
);
const SETS = words('has hasAny hasAll hasNone');

export function operatorsOf(path) {
  const kind = kindOf(path);
  if (!kind) return ['isNull'];
  if (kind === 'label') return [...SETS, 'isNull'];
  const isOrdered = !words('uuid status level boolean').includes(kind);
  return [
    ...EQUALITY,
    ...(isOrdered ? RANGES : []),
    ...(kind === 'text' ? TEXT : []),
    ...(isBehindMany(path) ? SETS : []),
  ];
}

const NEAR_MISSES = {
  text: ['%', '_', '\\', 'Á', 'öl', 'B', 'ж', 'dark', 'nobody', '.', '*', '['],
  decimal: ['0.10001', '0.1'],
  float: [9, 10],
  date: ['2024-03', '2024-02', '1970-01'],
  datetime: [
    '2024-03',
    '2024-04',
    '2000-01',
    '2024-03-30',
    '2024-03-31',
    '2024-10-27',
    '2024-03-31T01:00:00.000001Z',
    '2024-03-31T21:59:59.9995Z',
  ],
};

const pattern = fc
  .array(fc.constantFrom(...'%%_aAbÁ😀[!', '\\%', '\\_', '\\\\', 'gua'), { maxLength: 4 })
  .map((parts) => parts.join(''));

function operand(path, operator) {
  if (operator === 'isNull') return fc.boolean();
  if (/like$/i.test(operator)) return pattern;
  const one = fc.constantFrom(...VALUES[kindOf(path)], ...(NEAR_MISSES[kindOf(path)] ?? []));
  if (/etween$/.test(operator)) return fc.tuple(one, one);
  return /^(in|notIn|has.+)$/.test(operator) ? fc.array(one, { maxLength: 3 }) : one;
}

/** Random filters on `paths`, as JSON. */
export function filtersOn(paths, depth = 2) {
  const condition = fc
    .constantFrom(...paths)
    .chain((path) =>
      fc
        .constantFrom(...operatorsOf(path))
        .chain((operator) => operand(path, operator).map((value) => [path, { [operator]: value }])),
    );
  const members = [{ weight: 8, arbitrary: condition }];
  if (depth > 0) {
    const inner = filtersOn(paths, depth - 1);
    members.push(
      {
        weight: 2,
        arbitrary: fc.tuple(
          fc.constantFrom('or', 'or', 'and'),
          fc.array(inner, { minLength: 1, maxLength: 3 }),
        ),
      },
      { weight: 1, arbitrary: fc.tuple(fc.constant('not'), inner) },
      ...quantifiers(paths, depth),
    );
  }
  return fc.array(fc.oneof(...members), { minLength: 1, maxLength: 2 }).map(Object.fromEntries);
}

function quantifiers(paths, depth) {
  const each = ['tags', 'notes', 'reports', 'org.members', 'marks'].flatMap((relation) => {
    const below = paths
      .filter((path) => path.startsWith(`${relation}.`))
      .map((path) => path.slice(relation.length + 1));
    if (below.length === 0) return [];
    const parts = fc.tuple(fc.constantFrom('some', 'every', 'none'), filtersOn(below, depth - 1));
    return parts.map(([quantifier, filter]) => [relation, { [quantifier]: filter }]);
  });
  return each.length > 0 ? [{ weight: 2, arbitrary: fc.oneof(...each) }] : [];
}

export function sortsOn(paths, minLength = 0) {
  const keys = fc.uniqueArray(fc.constantFrom(...paths), { minLength, maxLength: 3 });
  return keys.chain((names) => fc.tuple(...names.map((name) => fc.constantFrom(name, `-${name}`))));
}

const OWN_ENGINES = words('sql mongoose array');

/** So many runs for each engine on a server. Other adapters and drivers get a third, as does the quick suite. */
export const wide = ({ way }, runs) =>
  hasServers && OWN_ENGINES.includes(way) ? runs : Math.ceil(runs / 3);

export const forAll = (runs, ...rest) => fc.assert(fc.asyncProperty(...rest), seeded(runs));

/** Events whose texts differ only past what a cursor holds. */
export const LONG_TEXTS = [...'abcd'].map((letter, index) => ({
  id: index + 1,
  at: '2024-01-01T00:00:00.000Z',
  text: 'x'.repeat(300) + letter,
}));

export const longTextRules = ({ schemas }) => ({
  schema: schemas.event,
  sorts: ['text'],
  defaultSort: 'text',
  defaultPerPage: 2,
  cursor: true,
});
