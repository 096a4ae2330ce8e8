import fc from 'fast-check';
import { BOSS, kindOf } from './contract.js';
import { VALUES } from './data.js';
import { presentOn } from './routes.js';
import { partsOf, standInFor } from './summaries.js';

const words = (text) => text.split(' ');
const calls = (functions, paths) =>
  words(functions).flatMap((fn) => words(paths).map((path) => `${fn}(${path})`));

/** Those with one exact result. Sums of floats and of bigints have a test of their own. */
export const AGGREGATES = [
  'count',
  ...calls('sum avg', `order price org.size ${BOSS}.order noteCount`),
  ...calls('min max', `order big price ratio born seenAt localAt ${BOSS}.seenAt lastActive`),
  ...calls('countDistinct', 'name price uid status active seenAt org.name theme'),
];

const GROUPS = [
  ...words('name order big price ratio uid status level active born seenAt address.city'),
  ...words(`org.name ${BOSS}.status noteCount shownName beta`),
  ...calls('day week month quarter year', `seenAt localAt born ${BOSS}.seenAt lastActive`),
];

const pathsIn = (texts) => [...new Set(texts.map((text) => partsOf(text)[1]))];

export const summaryRules = (backEnd) => ({
  aggregates: pathsIn(AGGREGATES.slice(1)),
  groups: presentOn(backEnd, ['id', ...pathsIn(GROUPS)]),
});

function conditionOn(text) {
  const kind = kindOf(standInFor(text));
  const more = { int: [4, 6], float: [1, 2.5], datetime: ['2024-03-31', '2024-10'] }[kind] ?? [];
  const one = fc.constantFrom(...VALUES[kind], ...more);
  return fc.oneof(
    fc.tuple(fc.constantFrom('eq', 'ne', 'gt', 'gte', 'lt', 'lte'), one),
    fc.tuple(fc.constantFrom('between', 'notBetween', 'in', 'notIn'), fc.tuple(one, one)),
  );
}

/** Random `groupBy`, `aggregate`, `having` and `sort`. */
export function groupQueries(backEnd) {
  const aggregate = fc.constantFrom(...AGGREGATES);
  const condition = aggregate.chain((text) =>
    conditionOn(text).map(([operator, value]) => [text, { [operator]: value }]),
  );
  return fc
    .record({
      groupBy: fc.uniqueArray(fc.constantFrom(...presentOn(backEnd, GROUPS)), {
        minLength: 1,
        maxLength: 3,
        selector: (text) => partsOf(text)[1],
      }),
      aggregate: fc.uniqueArray(aggregate, { minLength: 1, maxLength: 3 }),
      having: fc.array(condition, { maxLength: 1 }).map(Object.fromEntries),
    })
    .chain((query) =>
      fc
        .shuffledSubarray([...pathsIn(query.groupBy), ...query.aggregate], { maxLength: 2 })
        .chain((names) => fc.tuple(...names.map((name) => fc.constantFrom(name, `-${name}`))))
        .map((sort) => ({ ...query, sort })),
    );
}
