import { codesOf, errorsOf, parse, show } from '../support/language.js';

test.each([
  ['filter[id]=1', 'id eq 1'],
  ['filter%5Bid%5D%5Bgt%5D=1', 'id gt 1'],
  ['filter[id]=1&filter[id]=2', 'id in [1,2]'],
  ['filter[id][]=1', 'id in [1]'],
  ['filter[id]=1&filter[id][lt]=9', 'and(id eq 1, id lt 9)'],
  ['filter[id][gt]=1&filter[id][$GT]=01', 'id gt 1'],
  ['filter[id][nin]=1,2', 'id notIn [1,2]'],
  ['filter[id][in]=', 'id in []'],
  ['filter[id][between]=1,9', 'id between [1,9]'],
  ['filter[name]=a,b', 'name eq "a,b"'],
  ['filter[name][in]=a,b', 'name in ["a","b"]'],
  ['filter[name][in][]=a,b', 'name in ["a,b"]'],
  ['filter[name][in][1]=b&filter[name][in][0]=a', 'name in ["a","b"]'],
  ['filter[name]=a]=b', 'name eq "a]=b"'],
  ['filter[owner.name]=x', 'owner.name eq "x"'],
  ['filter[owner][name]=x', 'owner.name eq "x"'],
  ['filter[by]=x', 'owner.name eq "x"'],
  ['filter[owner][isNull]=true', 'owner isNull true'],
  ['filter[or][0][id]=1&filter[or][1][id][gt]=2', 'or(id eq 1, id gt 2)'],
  ['filter[or][id][lt]=1&filter[or][id][gt]=2', 'or(id lt 1, id gt 2)'],
  ['filter[not][id]=1&filter[not][name]=x', 'not(and(id eq 1, name eq "x"))'],
  ['filter[tags][every][name]=x', 'tags every(name eq "x")'],
  ['filter[tags][some][items][none][id]=1', 'tags some(items none(id eq 1))'],
  ['filter[tags.name][hasAll]=a,b', 'tags.name hasAll ["a","b"]'],
])('%s is %s', (text, meaning) => {
  expect(show(parse(text).filter)).toBe(meaning);
});

test.each([
  ['filter=1', 'filter: filter_needs_field'],
  ['filter[id]junk=1', 'filter.id: malformed_name'],
  ['filter[name]=100%', 'filter.name: bad_encoding'],
  ['filter[name]=%ff', 'filter.name: bad_encoding'],
  ['filter[nope][gt]=1', 'filter.nope: not_filterable'],
  ['filter[__proto__][x]=1', 'filter.__proto__: not_filterable'],
  ['filter[constructor]=1', 'filter.constructor: not_filterable'],
  ['filter[owner][nope]=1', 'filter.owner.nope: not_filterable'],
  ['filter[name][gt]=a', 'filter.name.gt: operator_not_allowed'],
  ['filter[id][has]=1', 'filter.id.has: operator_not_allowed'],
  ['filter[owner]=1', 'filter.owner: operator_required'],
  ['filter[id][gt]=1&filter[id][gt]=2', 'filter.id.gt: conflicting_values'],
  ['filter[id][gt][x]=1', 'filter.id.gt: unexpected_brackets'],
  ['filter[id][in][x]=1', 'filter.id.in.x: bad_list_index'],
  ['filter[id][between]=1', 'filter.id.between: needs_two_values'],
  ['filter[name][like]=a%5C', 'filter.name.like: dangling_escape'],
  ['filter[or][][id]=1', 'filter.or: ambiguous_branches'],
  ['filter[or][0][id]=1&filter[or][name]=x', 'filter.or: ambiguous_branches'],
  ['filter[or][1][id][in]=1,2,x', 'filter.or.1.id.in.2: not_an_integer'],
  ['filter[owner][some][name]=x', 'filter.owner.some: quantifier_needs_many'],
  ['filter[tags][items][some][id]=1', 'filter.tags.items.some: quantifier_needs_nesting'],
])('%s is refused as %s', (text, problem) => {
  expect(codesOf(text)).toEqual([problem]);
});

test('a list of more than twenty items stays a list', () => {
  const ids = Array.from({ length: 50 }, (_, index) => index);
  const text = ids.map((id) => `filter[id][in][${id}]=${id}`).join('&');
  expect(parse(text).filter.filters[0].value).toEqual(ids);
});

test('a rule may narrow the operators, or ask for ranges on text', () => {
  const filters = [{ name: 'name', operators: ['gt', 'icontains'] }];
  expect(show(parse('filter[name][gt]=m', { filters }).filter)).toBe('name gt "m"');
  expect(errorsOf('filter[name][eq]=m', { filters })).toEqual({
    'filter.name.eq': ['is not an allowed operator; use one of: gt, icontains'],
  });
});

test('blank filters can count as not given, but misspelt ones cannot', () => {
  const form = { blankFilters: 'ignore' };
  const text =
    'filter[id][gt]=&filter[name]=&filter[id][in][]=&filter[or][0][at]=&filter[active]=1';
  expect(show(parse(text, form).filter)).toBe('active eq true');
  expect(codesOf('filter[nmae]=&filter[id][tg]=', form)).toHaveLength(2);
});

test('sensitive, hidden and missing fields get the same answer', () => {
  const answers = ['password', 'token', 'nothing'].map(
    (name) => errorsOf(`filter[owner.${name}]=x`)[`filter.owner.${name}`],
  );
  expect(answers).toEqual(Array(3).fill(['is not filterable; use one of: id, name']));
  expect(JSON.stringify(errorsOf('filter[passwordHas]=x'))).not.toContain('passwordHash');
});
