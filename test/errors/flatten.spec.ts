import { ValidationPipe } from '@nestjs/common';
import { Type } from 'class-transformer';
import { ArrayMaxSize, IsInt, ValidateNested, validateSync } from 'class-validator';
import { flattenValidationErrors, listValidationMessages } from 'nestjs-dynamic-query/core';
import { parse, refusal } from '../support/language.js';

class Fee {
  @IsInt() amount;
}

class Bill {
  @ArrayMaxSize(1) @ValidateNested({ each: true }) @Type(() => Fee) fees;
}

test('a node keeps both its constraints and its children, and indexes are in the path', () => {
  const fees = [1, 'x'].map((amount) => Object.assign(new Fee(), { amount }));
  const errors = validateSync(Object.assign(new Bill(), { fees }));
  expect(flattenValidationErrors(errors)).toEqual({
    fees: ['fees must contain no more than 1 elements'],
    'fees.1.amount': ['amount must be an integer number'],
  });
  expect(listValidationMessages(errors)).toEqual([
    'fees must contain no more than 1 elements',
    'fees.1.amount must be an integer number',
  ]);
});

test("listValidationMessages gives the list of Nest's own ValidationPipe", async () => {
  const sent = { fees: [{ amount: 'x' }, { amount: 1 }, 7, {}] };
  const refusalOf = (options) =>
    new ValidationPipe(options).transform(sent, { type: 'body', metatype: Bill }).catch((e) => e);
  const listed = await refusalOf({ exceptionFactory: listValidationMessages });
  expect(listed).toContain('fees.3.amount must be an integer number');
  expect(listed).toEqual((await refusalOf({})).getResponse().message);
});

test('two nodes with one path are merged, and the input is left alone', () => {
  const node = (message) =>
    Object.freeze({ property: 'b', constraints: Object.freeze({ message }) });
  const errors = Object.freeze([
    Object.freeze({ property: 'a', children: Object.freeze([node('one'), node('two')]) }),
    Object.freeze({ property: 'empty' }),
  ]);
  expect(flattenValidationErrors(errors)).toEqual({ 'a.b': ['one', 'two'] });
});

test('__proto__ is a key like any other', () => {
  const map = flattenValidationErrors([{ property: '__proto__', constraints: { x: 'bad' } }]);
  expect(JSON.stringify(map)).toBe('{"__proto__":["bad"]}');
  expect(Object.getPrototypeOf(map)).toBe(Object.prototype);
});

test('ten thousand levels do not overflow the stack', () => {
  let node = { property: 'a', constraints: { x: 'bad' } };
  for (let level = 1; level < 10_000; level++) node = { property: 'a', children: [node] };
  expect(flattenValidationErrors([node])).toEqual({ [Array(10_000).fill('a').join('.')]: ['bad'] });
});

test("an InvalidQueryError's message says what was wrong, briefly and on one line", () => {
  expect(refusal(() => parse('filter[nmae]=a&perPage=500')).message).toBe(
    'Validation failed: filter.nmae is not filterable; did you mean "name"?; perPage must be at most 100',
  );
  const { message } = refusal(() => parse('a%0Ab=1&c=1&d=1&e=1&f=1&g=1&h=1'));
  expect(message).toMatch(/^Validation failed: a b is not a known parameter.*; and 2 more$/);
});
