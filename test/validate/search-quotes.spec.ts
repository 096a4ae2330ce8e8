import { parseQuery } from 'nestjs-dynamic-query/core';

const termsOf = (search) => parseQuery({ search }, { search: ['name'] }).search;

test.each(['""', '“”', '„“', '„”', '””', '‟”', '«»', '»«', '"”', '“"'])('%s are quotes', (pair) => {
  const [open, close] = pair;
  expect(termsOf(`a ${open}b c${close} ${open}d e${close} f`)).toEqual(['a', 'b c', 'd e', 'f']);
});

test.each([
  ['« led zep »', ['led zep']],
  ['" a "', [' a ']],
  ['"a «b» c"', ['a «b» c']],
  ['“12" single”', ['12" single']],
  ['„a b', ['„a', 'b']],
  ['12” 7”', ['12”', '7”']],
  ['« » a', ['a']],
])('%s', (search, terms) => expect(termsOf(search)).toEqual(terms));
