import { parseQuery } from 'nestjs-dynamic-query/core';
import { testOrSkip, testUnless } from '../../support/skips.js';
import { dialectOf, lacksOf } from '../back-ends/lacks.js';
import { pathsOn, personRules } from '../support/routes.js';
import { hasServers } from '../support/servers.js';
import { aggregates } from './aggregates.js';
import { charts } from './charts.js';
import { converters } from './converters.js';
import { connections } from './connections.js';
import { cursors } from './cursors.js';
import { deleted } from './deleted.js';
import { differences } from './differences.js';
import { drift } from './drift.js';
import { entities } from './entities.js';
import { fieldComparisons } from './field-comparisons.js';
import { filters } from './filters.js';
import { includeQueries } from './include-queries.js';
import { iterate } from './iterate.js';
import { jsonKeys } from './json-keys.js';
import { limits } from './limits.js';
import { matches } from './matches.js';
import { missingRows } from './missing-rows.js';
import { nativeFields } from './native-fields.js';
import { options } from './options.js';
import { relatedValues } from './related-values.js';
import { relations } from './relations.js';
import { relevance } from './relevance.js';
import { rows } from './rows.js';
import { rules } from './rules.js';
import { scopes } from './scopes.js';
import { sortCase } from './sort-case.js';
import { shapes } from './shapes.js';
import { statements } from './statements.js';
import { text } from './text.js';
import { translators } from './translators.js';

export const asJson = (value) => JSON.parse(JSON.stringify(value));

const PARTS = {
  filters,
  text,
  sortCase,
  jsonKeys,
  relevance,
  nativeFields,
  relations,
  rows,
  shapes,
  includeQueries,
  entities,
  aggregates,
  charts,
  relatedValues,
  fieldComparisons,
  cursors,
  converters,
  rules,
  scopes,
  limits,
  statements,
  connections,
  differences,
  options,
  iterate,
  matches,
  translators,
  missingRows,
  deleted,
};
const QUICK_PARTS = {
  deleted,
  options,
  iterate,
  matches,
  translators,
  rows,
  shapes,
  includeQueries,
  entities,
  converters,
  rules,
  statements,
  connections,
};

/** With no server, the whole suite runs on the SQL compiler and on arrays, which keeps `npm test` short. */
const partsFor = (name, database) =>
  hasServers || name === 'array' || (name === 'sql' && database === 'sqlite') ? PARTS : QUICK_PARTS;

/** What a part can use while its tests are collected. The rest of `it` comes with the open back end. */
function declared(name, database, way) {
  const [dialect, lacks] = [dialectOf(database), lacksOf(name, database, way)];
  const places = [database, dialect].flatMap((place) => [
    `${name} on ${place}`,
    `${way} on ${place}`,
    place,
  ]);
  places.push(`${name} with ${way}`);
  return {
    name,
    way,
    database,
    dialect,
    lacks,
    /** `it.unless({ array: why, sqlite: why, 'prisma on mysql': why })(title, run)` */
    unless: (reasons) => testUnless([...places, name, way], reasons),
    /** `it.onlyOn('postgres', why)(title, run)`. `place` is a dialect, or several. */
    onlyOn: (place, why, otherReasons = {}) =>
      [place].flat().includes(dialect)
        ? testUnless([...places, name, way], otherReasons)
        : testOrSkip(why),
    /** `it.needs('statements')(title, run)`, for what is listed in back-ends/lacks.ts. */
    needs: (feature) => testOrSkip(lacks.includes(feature) && `${name} lacks ${feature}`),
  };
}

/**
 * The same tests for every back end, on each of `databases`; and then `own`, for that back end alone.
 * `way` names another way in which the same adapter reads.
 */
export function conformance(name, open, databases, own, way = name) {
  describe.each(databases)(`${way === name ? name : `${name} with ${way}`} on %s`, (database) => {
    const it = declared(name, database, way);
    beforeAll(async () => {
      const backEnd = await open(database);
      Object.assign(it, backEnd, { paths: pathsOn(backEnd), rules: personRules(backEnd) });
      it.page = async (input, rules = it.rules, model = 'person') =>
        asJson(await it.call('paginate', model, parseQuery(input, rules)));
      it.ids = async (...request) => (await it.page(...request)).data.map(({ id }) => id);
    });
    afterAll(() => it.close());
    const parts = partsFor(name, database);
    for (const [part, tests] of Object.entries({
      ...parts,
      own,
      ...(parts === PARTS && { drift }),
    }))
      describe(part, () => tests(it));
  });
}
