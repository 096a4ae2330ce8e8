import * as syntaxes from 'nestjs-dynamic-query/syntaxes';
import { codesOf, errorsOf, parse } from '../support/language.js';

const filters = ['name', { name: 'keeper', path: 'owner.id', required: true }];
const route = (name) => ({ filters, syntax: syntaxes[name] });

const BY_NAME = {
  flat: (value) => `keeper=${value}`,
  jsonServer: (value) => `keeper=${value}`,
  dollar: (value) => `filter.keeper=${value}`,
  nestjsPaginate: (value) => `filter.keeper=${value}`,
  json: (value) => `filters={"keeper":"${value}"}`,
  reactAdmin: (value) => `filter={"keeper":"${value}"}`,
  filterparams: (value) => `filter[param][keeper]=${value}`,
};

test.each(Object.keys(BY_NAME))('in %s, a missing filter has the key of a bad value', (name) => {
  const [key] = Object.keys(errorsOf(BY_NAME[name]('x'), route(name)));
  expect(codesOf('', route(name))).toEqual([`${key}: required`]);
  expect(() => parse(BY_NAME[name](1), route(name))).not.toThrow();
});

test.each([
  ['table', 'filtered.keeper'],
  ['crud', 'filter.keeper'],
])('%s lists its conditions, so the key is %s', (name, key) => {
  expect(codesOf('', route(name))).toEqual([`${key}: required`]);
});
