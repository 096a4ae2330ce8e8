import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { InvalidQueryError, parseQuery, safeParseQuery } from 'nestjs-dynamic-query/core';
import * as syntaxes from 'nestjs-dynamic-query/syntaxes';
import qs from 'qs';
import { openSql } from './back-ends/sql.js';
import { holds, sorted, worldOf } from './support/contract.js';
import { PEER_WRITERS, WRITERS } from './support/formats.js';
import {
  filtersOn,
  forAll,
  LONG_TEXTS,
  longTextRules,
  NULLS_FIRST,
  pathsOn,
  personRules,
  sortsOn,
  wide,
} from './support/routes.js';
import { available } from './support/servers.js';
import { groupQueries, summaryRules } from './support/summary-routes.js';

const FORMATS = { ...WRITERS, ...PEER_WRITERS };
const { filters, sorts } = pathsOn({ lacks: [] });
const KEYS = [
  '__proto__',
  'constructor',
  'prototype',
  'toString',
  'length',
  'toJSON',
  'and',
  'not',
  'in',
  'some',
  '$native',
  '0',
  '',
  'id',
  'org',
  'value',
  'key',
];
const PIECES = [
  ...'[]&=%,.|$:!(){}"-+ 09',
  '%00',
  '%ff',
  '%5B',
  '%5D',
  '%22',
  '%26',
  '%F0%9F',
  '[]',
  'null',
  '1e999',
  '&page=',
  '&cursor=',
  '&facets=',
  '&distinct=status',
  '&search=',
  '&search[name]=',
  '&searchFilters={"nick":',
  '&rangedFilters=[{"key":"id","end":',
  '&$OR=filter.id=',
  '&$NOT=',
  '||',
  '$all:',
  '$or:',
  '&limit=',
  '&select=',
  '&join=notes||||on[0]=',
  '&fields=-',
  '&include=',
  '&include[notes][limit]=',
  '&searchBy=',
  '&aggregate=',
  '&groupBy=',
  '&having[count]=',
  'now-1',
  'now/',
  '*',
  ...KEYS,
];

/** Small changes to a good query reach further into a parser than noise does. */
const edits = fc.array(
  fc.tuple(
    fc.nat(),
    fc.nat(3),
    fc.oneof(fc.constantFrom(...PIECES), fc.string({ unit: 'binary', maxLength: 2 })),
  ),
  { maxLength: 3 },
);
const edited = (text, changes) =>
  changes.reduce(
    (now, [at, cut, piece]) =>
      now.slice(0, at % (now.length + 1)) + piece + now.slice((at % (now.length + 1)) + cut),
    text,
  );

const anyJson = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.jsonValue({ maxDepth: 0 }),
    fc.array(tie('value'), { maxLength: 2 }),
    fc.dictionary(fc.constantFrom(...KEYS), tie('value'), { maxKeys: 2 }),
  ),
})).value;

/** `json`, with the value that is `at` steps into it replaced. */
function replaced(json, at, value) {
  let step = 0;
  return JSON.parse(JSON.stringify(json, (_, own) => (step++ === at ? value : own)));
}

const forged = (cursor, at, value) => {
  const json = JSON.stringify(
    replaced(JSON.parse(Buffer.from(cursor, 'base64url').subarray(2, -6)), at, value),
  );
  return Buffer.concat([
    Buffer.of(1, 0),
    Buffer.from(json),
    createHash('sha256').update(json).digest().subarray(0, 6),
  ]).toString('base64url');
};

const cursorValue = fc.oneof(
  anyJson,
  fc.constantFrom(
    { digest: 'x' },
    { digest: 'x', prefix: 'a' },
    '0000-01-01T00:00:00.000Z',
    '9999-12-31T23:59:59.999999Z',
    '\0',
  ),
);

describe.each(available('sqlite', 'postgres', 'mysql'))(
  'on %s, input is refused with a keyed error, or it runs',
  (database) => {
    let backEnd;
    beforeAll(async () => (backEnd = await openSql(database)));
    afterAll(() => backEnd.close());

    const prototypes = () =>
      [Object, Array, Map, Function].map(({ prototype }) => Reflect.ownKeys(prototype).length);

    async function fuzz(rules, runs, inputs, model = 'person') {
      const [before, outcomes] = [prototypes(), new Set()];
      await forAll(wide({ way: 'sql' }, runs), inputs, async (input) => {
        const result = safeParseQuery(input, rules);
        const run = () =>
          backEnd
            .call('paginate', model, result.query)
            .catch((error) => (error instanceof InvalidQueryError ? error : Promise.reject(error)));
        const { errors } = result.success ? await run() : result;
        outcomes.add(errors ? 'refused' : 'ran');
        if (errors && !(Object.keys(errors).length > 0 && JSON.stringify(errors).length < 100_000))
          throw new Error('no bounded map');
      });
      expect([prototypes(), [...outcomes].sort()]).toEqual([before, ['ran', 'refused']]);
    }

    const query = fc.tuple(filtersOn(filters, 1), sortsOn(sorts));

    test.each(Object.keys(FORMATS))('%s URLs', (format) => {
      const urls = fc
        .tuple(query, edits)
        .map(([parts, changes]) =>
          edited(
            `?${(FORMATS[format](...parts) ?? '').replace(/%(22|7B|7D|3A|24|5B|5D)/g, decodeURIComponent)}`,
            changes,
          ),
        );
      return fuzz(personRules(backEnd, { syntax: syntaxes[format], defaultPerPage: 2 }), 500, urls);
    });

    test('JSON bodies', () => {
      const bodies = fc
        .tuple(query, fc.nat(12), anyJson)
        .map(([[filter, sort], at, value]) =>
          replaced({ filter, sort, perPage: 2, search: 'a' }, at + 1, value),
        );
      return fuzz(personRules(backEnd), 1000, bodies);
    });

    test("groups, relative times and an include's own query, as JSON and as URLs", () => {
      const includes = [{ name: 'notes', filters: ['*'], sorts: ['*'] }];
      const rules = personRules(backEnd, { ...summaryRules(backEnd), includes, defaultPerPage: 2 });
      const ofRows = {
        filter: { seenAt: { between: ['now-9y/Q', 'now+1d'] }, born: '2024-03' },
        include: { notes: { filter: { stars: { gt: 1 } }, sort: '-text', limit: 1 } },
        ...{ fields: '*,starSum', aggregate: 'count,max(born)', search: 'a’', searchBy: 'nick' },
      };
      const queries = fc.oneof(groupQueries(backEnd), fc.constant(ofRows));
      const asUrl = (body) => qs.stringify(body, { encodeValuesOnly: true });
      const inputs = fc.oneof(
        fc
          .tuple(queries, fc.nat(16), anyJson)
          .map(([body, at, value]) => replaced(body, at + 1, value)),
        fc.tuple(queries, edits).map(([body, changes]) => edited(`?${asUrl(body)}`, changes)),
      );
      return fuzz(rules, 600, inputs);
    });

    test('cursors, damaged or forged with a good checksum', async () => {
      const rules = personRules(backEnd, { defaultPerPage: 2 });
      const issued = [];
      for (const sort of sorts)
        issued.push([
          sort,
          (await backEnd.call('paginate', 'person', parseQuery({ sort }, rules))).meta.nextCursor,
        ]);
      const inputs = fc
        .tuple(fc.constantFrom(...issued), fc.nat(9), cursorValue, fc.option(edits, { freq: 2 }))
        .map(([[sort, cursor], at, one, changes]) => ({
          sort,
          cursor: changes ? edited(cursor, changes) : forged(cursor, at, one),
        }));
      await fuzz(rules, 1000, inputs);
    });

    test('forged cursors that go by the neighbours of a row that has gone', async () => {
      const rules = longTextRules(backEnd);
      await backEnd.setEvents(LONG_TEXTS);
      const { meta } = await backEnd.call('paginate', 'event', parseQuery('', rules));
      await backEnd.setEvents(LONG_TEXTS.filter(({ id }) => id !== 2));
      const inputs = fc
        .tuple(fc.nat(21), cursorValue)
        .map(([at, one]) => ({ cursor: forged(meta.nextCursor, at, one) }));
      await fuzz(rules, 300, inputs, 'event');
    });
  },
);

describe('the formats of other libraries', () => {
  const { person: people } = worldOf();

  test.each(Object.keys(WRITERS))(
    'a query in the %s format gives its rows, along links.next',
    async (format) => {
      const backEnd = await openSql('sqlite');
      const rules = personRules(backEnd, {
        syntax: syntaxes[format],
        defaultPerPage: 15,
        defaultFields: ['id'],
      });
      const { filters, sorts } = pathsOn(backEnd);
      let expressed = 0;
      await forAll(200, filtersOn(filters), sortsOn(sorts), async (filter, sort) => {
        const text = WRITERS[format](filter, sort);
        if (text === undefined) return;
        expressed++;
        const rows = [];
        for (let url = `/people?${text}`; url;) {
          const { data, links } = await backEnd.call('paginate', 'person', parseQuery(url, rules));
          rows.push(...data);
          url = links.next;
        }
        expect(rows).toEqual(
          sorted(
            people.filter((row) => holds(row, filter)),
            [...sort, 'id'],
            NULLS_FIRST,
          ).map(({ id }) => ({ id })),
        );
      });
      expect(expressed).toBeGreaterThan(50);
    },
  );
});
