import fc from 'fast-check';
import { parseQuery } from 'nestjs-dynamic-query/core';
import { testOrSkip } from '../../support/skips.js';
import { BOSS, worldOf } from '../support/contract.js';
import { VALUES } from '../support/data.js';
import { forAll, wide } from '../support/routes.js';
import { walk } from '../support/walk.js';

// The model folds both sides and compares them, where the library writes patterns.
function folded(text, { caseSensitive, ignoreAccents }) {
  const bare = ignoreAccents ? text.normalize('NFD').replace(/\p{M}/gu, '') : text;
  return caseSensitive ? bare : bare.toLowerCase();
}

function pointsIn(value, word, rule) {
  if (rule.isNumber) return String(value) === word ? 4 : 0;
  const [text, { mode = 'contains' }] = [folded(value, rule), rule];
  if (text === word) return 4;
  if (mode !== 'exact' && text.startsWith(word)) return 3;
  if (mode !== 'contains') return 0;
  return text.includes(` ${word}`) ? 2 : Number(text.includes(word));
}

const valuesAt = (row, path) =>
  path.split('.').reduce((found, key) => found.flatMap((one) => one[key] ?? []), [row]);

const bestIn = (row, word, rule) =>
  Math.max(0, ...valuesAt(row, rule.path ?? rule.name).map((value) => pointsIn(value, word, rule)));

function scoreOf(row, sent, fields) {
  const each = fields.flatMap((rule) => {
    const words = [...new Set(sent.map((word) => folded(word, rule)))];
    if (words.length > 1) words.push(words.join(' '));
    return words.map((word) => bestIn(row, word, rule) * (rule.weight ?? 1));
  });
  return each.reduce((sum, points) => sum + points, 0);
}

/** The id and score of each row that has all the words, best first. */
const ranked = (rows, words, fields) =>
  rows
    .filter((row) => words.every((word) => fields.some((f) => bestIn(row, folded(word, f), f))))
    .map((row) => [row.id, scoreOf(row, words, fields)])
    .sort(([a, first], [b, second]) => second - first || a - b);

const TEXT_PATHS = `name nick org.name notes.text tags.label reports.notes.text reports.org.name ${BOSS}.tags.label`;
const WORDS = ['a', 'A', 'b', 'ab', 'gua', 'Água', 'agua', 'öl', '%', '_', '$1', "'", 'ж', '😀'];
const NUMBERS = ['3', '7', VALUES.bigint[4], VALUES.uuid[1]];
const pairs = (rows) => rows.map(({ id, relevance }) => [id, relevance]);

export function relevance(it) {
  const supported = it.needs('expressions');
  const rules = (search, more = {}, model = 'person') => ({
    schema: it.schemas[model],
    search: search.map((rule) =>
      Object.fromEntries(Object.entries(rule).filter(([key]) => key !== 'isNumber')),
    ),
    computed: { relevance: { relevance: true } },
    filters: ['id', 'relevance'],
    sorts: ['relevance'],
    fields: ['id', 'relevance'],
    defaultFields: ['id', 'relevance'],
    defaultSort: '-relevance',
    sensitiveFields: model === 'person' ? ['secret'] : [],
    relationScopes: it.relationScopes?.[model] ?? {},
    cursor: true,
    ...more,
  });
  const scores = async (request, ...route) =>
    pairs((await it.page({ perPage: 100, ...request }, ...route)).data);
  const WIDE = [{ name: 'name', weight: 3 }, { name: 'nick' }, { name: 'notes.text', weight: 2 }];

  supported('points that were worked out by hand', async () => {
    const texts = ['Steam Room', 'Green Tea', 'TEA', 'Tea Room', 'Bakery', null, 'a tea room'];
    await it.setEvents(texts.map((text, id) => ({ id, at: '2024-01-01T00:00:00.000Z', text })));
    const route = rules([{ name: 'text', weight: 2 }], {}, 'event');
    const points = async (search) =>
      (await scores({ search }, route, 'event')).map(([id, score]) => `${texts[id]} ${score}`);
    expect(await points('tea')).toEqual([
      ...['TEA 8', 'Tea Room 6', 'Green Tea 4', 'a tea room 4', 'Steam Room 2'],
    ]);
    const both = ['Tea Room 18', 'a tea room 12', 'Steam Room 6'];
    expect([await points('tea  room'), await points('tea room TEA')]).toEqual([both, both]);
    expect(await points('"tea room"')).toEqual(['Tea Room 8', 'a tea room 4']);
  });

  supported('random searches over random fields score as the model does', () => {
    const paths = [...TEXT_PATHS.split(' '), ...(it.lacks.includes('arrays') ? [] : ['labels'])];
    const options = fc
      .record({
        mode: fc.constantFrom('contains', 'contains', 'contains', 'prefix', 'exact'),
        caseSensitive: fc.boolean(),
        ignoreAccents: fc.boolean(),
        weight: fc.constantFrom(0, 1, 2, 100_000),
      })
      // That search follows the column's collation.
      .filter((rule) => rule.mode !== 'exact' || !rule.caseSensitive || rule.ignoreAccents);
    const texts = fc
      .subarray(paths, { minLength: 2, maxLength: 4 })
      .chain((names) => fc.tuple(...names.map((name) => options.map((own) => ({ name, ...own })))));
    const numbers = fc.subarray(['order', 'big', 'uid', 'notes.stars']);
    const words = fc.array(fc.constantFrom(...WORDS, 'a', 'b', 'red', ...NUMBERS), {
      minLength: 1,
      maxLength: 3,
    });
    return forAll(wide(it, 12), texts, numbers, words, async (own, names, sent) => {
      const fields = [...own, ...names.map((name) => ({ name, isNumber: true }))];
      const found = await scores({ search: sent.join(' ') }, rules(fields));
      expect(found).toEqual(ranked(worldOf().person, sent, fields));
    });
  });

  supported('only the fields of searchBy, and the related rows in scope, count', async () => {
    const fields = [...WIDE, { name: 'reports.notes.text' }, { name: 'org.name' }];
    const people = worldOf().person;
    const found = await scores({ search: 'a', searchBy: 'nick,notes.text' }, rules(fields));
    expect(found).toEqual(ranked(people, ['a'], fields.slice(1, 3)));
    const relationScopes = { notes: { seq: 1 }, reports: { tenant: 1 }, org: { code: 'é' } };
    const visible = worldOf().person;
    for (const one of visible) {
      one.notes = one.notes.filter(({ seq }) => seq === 1);
      one.reports = one.reports.filter(({ tenant }) => tenant === 1);
      if (one.org?.code !== 'é') one.org = null;
    }
    const wanted = ranked(visible, ['a'], fields);
    expect(await scores({ search: 'a' }, { extends: rules(fields), relationScopes })).toEqual(
      wanted,
    );
    expect(wanted).not.toEqual(ranked(people, ['a'], fields));
  });

  supported('cursors and iterate lose no row, and another search is refused', async () => {
    const [route, wanted] = [rules(WIDE), ranked(worldOf().person, ['a'], WIDE)];
    const walks = await walk(it, { search: 'a', perPage: 7 }, route);
    const iterated = [];
    const upwards = parseQuery('search=a&sort=relevance', route);
    for await (const row of it.call('iterate', 'person', upwards, { batchSize: 9 }))
      iterated.push(row);
    expect(walks.map(pairs)).toEqual([wanted, wanted]);
    expect(pairs(iterated)).toEqual(wanted.toSorted((a, b) => a[1] - b[1]));
    const { nextCursor: cursor } = (await it.page('search=a&perPage=2', route)).meta;
    for (const other of [{ search: 'b' }, { search: 'a', searchBy: 'name' }, {}])
      await expect(it.page({ ...other, cursor }, route)).rejects.toMatchObject({
        problems: [{ path: 'cursor', code: 'cursor_from_other_sort' }],
      });
  });

  supported('it can be filtered, by few conditions or many, and counted', async () => {
    const route = rules(WIDE, { facets: ['relevance'] });
    const all = ranked(worldOf().person, ['a'], WIDE);
    const few = await scores({ search: 'a', filter: { relevance: { gt: 4, lte: 12 } } }, route);
    expect(few).toEqual(all.filter(([, score]) => score > 4 && score <= 12));
    const or = Array.from({ length: 40 }, (_, at) => ({ relevance: { gt: at }, id: at * 2 }));
    const many = await scores({ search: 'a', filter: { or, id: { ne: 2 } } }, route);
    expect(many).toEqual(all.filter(([id, score]) => id % 2 === 0 && id > 2 && score > id / 2));
    const { meta } = await it.page('search=a&facets=relevance', route);
    const countOf = (value) => all.filter(([, score]) => score === value).length;
    expect(meta.facets.relevance.map(({ value, count }) => count - countOf(value))).toEqual(
      [...new Set(all.map(([, score]) => score))].map(() => 0),
    );
    expect([few, many].map(({ length }) => length > 2)).toEqual([true, true]);
  });

  supported('the most words that a search may have, in many fields', async () => {
    const sent = Array.from({ length: 16 }, (_, at) => `iné${at}`);
    const texts = [sent.join(' '), sent.join('-'), sent.toReversed().join(' '), sent[0]];
    const events = texts.map((text, id) => ({ id, at: '2024-01-01T00:00:00.000Z', text }));
    await it.setEvents(events);
    const fields = Array.from({ length: 4 }, (_, at) => ({ name: `t${at}`, path: 'text' }));
    const request = { search: sent.join(' '), perPage: 2 };
    const [onwards] = await walk(it, request, rules(fields, {}, 'event'), 'event');
    expect([pairs(onwards), onwards.length]).toEqual([ranked(events, sent, fields), 3]);
  });

  const canTranslate = it.name !== 'prisma' && !it.lacks.includes('a translator');
  testOrSkip(!canTranslate && 'it has no translator that ranks')('a translator ranks', async () => {
    const query = parseQuery('search=a b&fields=id&perPage=100', rules(WIDE, { cursor: false }));
    const wanted = ranked(worldOf().person, ['a', 'b'], WIDE);
    expect((await it.translated(query)).map(({ id }) => id)).toEqual(wanted.map(([id]) => id));
  });

  test('with no search it is 0, and the next key decides', async () => {
    const found = await scores({}, rules(WIDE, { defaultSort: '-relevance,-id' }));
    expect(found).toEqual(worldOf().person.map(({ id }) => [49 - id, 0]));
    expect(await scores({ filter: { relevance: { gt: 0 } } }, rules(WIDE))).toEqual([]);
  });

  const hasArrays = !it.lacks.includes('arrays');
  testOrSkip((!hasArrays || it.lacks.includes('expressions')) && 'it searches no arrays')(
    'an array of text matches if one item does',
    async () => {
      const options = [{}, { mode: 'prefix' }, { mode: 'exact', caseSensitive: true }];
      for (const rule of options.map((own) => ({ name: 'labels', ...own })))
        for (const word of ['Red', 'e', 'a,', 'd,R', '{}', 'x'])
          expect(await scores({ search: word }, rules([rule]))).toEqual(
            ranked(worldOf().person, [word], [rule]),
          );
    },
  );

  testOrSkip(!it.lacks.includes('expressions') && 'it can rank')(
    'a back end that cannot rank refuses',
    async () => {
      const plain = { defaultSort: 'id', defaultFields: ['id'] };
      const routes = [rules(WIDE), ...(hasArrays ? [rules([{ name: 'labels' }], plain)] : [])];
      for (const route of routes)
        await expect(it.page('search=a', route)).rejects.toMatchObject({
          problems: [{ code: 'beyond_back_end' }],
        });
    },
  );
}
