import { defineRules, defineSchema, parseQuery, safeParseQuery } from 'nestjs-dynamic-query/core';
import { paginate } from 'nestjs-dynamic-query/array';

const schema = defineSchema({ key: 'id', fields: { id: 'int', size: 'int' } });
const ROWS = [1, 2, 3, 4].map((id) => ({ id, size: id % 2 }));
const idsFor = async (text, rules) =>
  (await paginate(ROWS, parseQuery(text, rules))).data.map(({ id }) => id);

const base = defineRules({ schema, filters: ['size'], defaultSort: 'id' });
const newest = defineRules({ extends: base, defaultSort: '-id', scope: { id: { gt: 1 } } });
const early = defineRules({ extends: base, sorts: ['size'], scope: { id: { lt: 4 } } });

test('the lists of several bases add up, and all their scopes hold', async () => {
  const rules = defineRules({ extends: [newest, early] });
  expect(await idsFor('sort=-size', rules)).toEqual([3, 2]);
  expect(await idsFor('filter[size]=0', rules)).toEqual([2]);
});

test('a later base wins, and the rules win over all of them', async () => {
  expect(await idsFor('', { extends: [base, { defaultSort: '-id' }] })).toEqual([4, 3, 2, 1]);
  expect(await idsFor('', { extends: [{ defaultSort: '-id' }, base] })).toEqual([1, 2, 3, 4]);
  expect(await idsFor('', { extends: [base, newest], defaultSort: 'id' })).toEqual([2, 3, 4]);
});

test('a base that two share does not undo what the first of them changed', async () => {
  expect(await idsFor('', { extends: [newest, early] })).toEqual([3, 2]);
  const narrow = { extends: base, filters: [{ name: 'size', operators: ['eq'] }] };
  expect(safeParseQuery('filter[size][gt]=0', { extends: [narrow, early] }).success).toBe(false);
});

test.each([[undefined], [[early]], ['early']])('%j among the bases is refused', (other) => {
  expect(() => parseQuery('', { extends: [base, other] as never })).toThrow('expected rules');
});
