import { defineSchema } from 'nestjs-dynamic-query/core';
import { parse } from '../support/language.js';

test.each([
  [{ filters: ['nmae'] }, /filters: "nmae" is not in Item; did you mean "name"/],
  [{ filters: ['owner.nmae'] }, /did you mean "owner.name"/],
  [{ filters: ['name', 'name'] }, /listed twice/],
  [{ filters: ['passwordHash'] }, /is sensitive/],
  [{ filters: [{ name: 'x', path: 'owner.password' }] }, /is sensitive/],
  [{ filters: ['owner.token'] }, /is hidden/],
  [
    { filters: [{ name: 'id', operators: ['contains'] }] },
    /"contains" is not an operator for "id"/,
  ],
  [{ filters: [{ name: 'or', path: 'id' }] }, /starts a group/],
  [{ filters: [{ name: 'id', constraints: [5] }] }, /must be decorators/],
  [{ filters: 'name' }, /filters: expected an array/],
  [{ sorts: ['tags.name'] }, /to-many relation/],
  [{ sorts: ['owner'] }, /is a relation/],
  [{ fields: ['owner'] }, /list it in includes/],
  [{ includes: ['name'] }, /not a relation/],
  [{ search: ['day'] }, /not a text, number or id field/],
  [{ defaultSort: 'nope' }, /defaultSort: "nope" is not in Item/],
  [{ sort: ['id'] }, /"sort" is not an option; did you mean "sorts"/],
  [{ sensitiveFields: ['prcie'] }, /did you mean "price"/],
  [{ timeZone: 'Mars/Olympus' }, /timeZone: /],
  [{ defaultPerPage: 200 }, /above maxPerPage/],
  [{ limits: { conditions: 0 } }, /limits: conditions: expected a positive integer/],
])('%j is a mistake', (rules, message) => {
  expect(() => parse('', rules)).toThrow(message);
});

test.each([
  [{ key: 'nope', fields: { id: 'int' } }, /must be among the fields/],
  [{ key: 'id', fields: { id: 'integer' } }, /use one of: string, int/],
  [{ key: 'id', fields: { id: 'enum' } }, /needs its values/],
])('the schema %j is a mistake', (definition, message) => {
  expect(() => defineSchema(definition)).toThrow(message);
});
