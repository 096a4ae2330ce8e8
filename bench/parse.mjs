import assert from 'node:assert/strict';
import { RequestQueryParser } from '@dataui/crud-request';
import { ValidationPipe } from '@nestjs/common';
import { Type } from 'class-transformer';
import { IsIn, IsInt, IsNumber, IsOptional, IsString, Min, ValidateNested } from 'class-validator';
import qs from 'qs';
import { parseQuery, safeParseQuery } from '../dist/esm/core.js';
import { heading, race, ratio } from './measure.mjs';
import {
  fieldsOf,
  MIXED_QUERIES,
  nativeQuery,
  ORDER_QUERIES,
  orderRules,
  productRules,
  rules,
  texts,
} from './queries.mjs';

function dto(properties) {
  class Dto {}
  for (const [name, decorators] of Object.entries(properties)) {
    for (const decorate of [IsOptional(), ...decorators]) decorate(Dto.prototype, name);
  }
  return Dto;
}

const nested = (type) => [ValidateNested(), Type(() => type)];
const CHECKS = {
  int: () => [IsInt(), Type(() => Number)],
  float: () => [IsNumber(), Type(() => Number)],
  string: () => [IsString()],
};

/** The DTOs declare only the fields and operators that are sent, which is the least that they could. */
function pipeFor(fields) {
  const filter = dto(
    Object.fromEntries(
      fields.map(({ name, type, operator }) => [name, nested(dto({ [operator]: CHECKS[type]() }))]),
    ),
  );
  const metatype = dto({
    filter: nested(filter),
    sort: [IsIn(['field0', '-field0'])],
    page: [...CHECKS.int(), Min(1)],
  });
  const pipe = new ValidationPipe({ transform: true, whitelist: true, forbidNonWhitelisted: true });
  return (text) => pipe.transform(qs.parse(text), { type: 'query', metatype });
}

const CRUD_OPERATORS = { contains: 'cont' };

async function contendersFor(count) {
  const fields = fieldsOf(count);
  const native = texts(nativeQuery(fields));
  const crud = texts(
    (input) =>
      `${fields.map(({ name, operator, value }) => `filter=${name}||$${CRUD_OPERATORS[operator] ?? operator}||${value(input)}`).join('&')}&sort=field0,DESC&page=2`,
  );
  const pipe = pipeFor(fields);
  const contenders = {
    ours: (input) => parseQuery(native(input), rules),
    qs: (input) => qs.parse(native(input)),
    pipe: (input) => pipe(native(input)),
    crud: (input) =>
      RequestQueryParser.create().parseQuery(qs.parse(crud(input), { arrayLimit: 100 })),
  };
  const values = contenders.ours(7).filter.filters.map(({ value }) => value);
  assert.deepEqual(Object.values((await contenders.pipe(7)).filter).flatMap(Object.values), values);
  assert.deepEqual(
    contenders.crud(7).filter.map(({ value }) => value),
    values,
  );
  return { contenders, pipe, native };
}

async function mixed(title, queries, ownRules) {
  for (const [form, write] of Object.entries(queries)) {
    const text = texts(write);
    assert.equal(parseQuery(text(1), ownRules).filter.filters.length, 5);
    const contenders = {
      ours: (input) => parseQuery(text(input), ownRules),
      qs: (input) => qs.parse(text(input)),
    };
    const times = await race(contenders, { batch: 20 });
    heading(`Parse and validate ${title}, ${form}`, times);
    ratio('ours / qs.parse', times.ours, times.qs, { most: 2 });
  }
}

export async function run() {
  await mixed("a filter bar's mix", MIXED_QUERIES, productRules);
  await mixed("a back office's mix", ORDER_QUERIES, orderRules);
  const five = await contendersFor(5);
  for (const count of [5, 1, 50]) {
    const times = await race((count === 5 ? five : await contendersFor(count)).contenders, {
      batch: 20,
    });
    const aim = (target) => (count === 5 ? target : {});
    heading(`${count} conditions on numbers and text, a sort and a page`, times);
    ratio('ours / qs.parse', times.ours, times.qs, aim({ most: 2 }));
    ratio('qs and ValidationPipe / ours', times.pipe, times.ours, aim({ least: 4 }));
    ratio('@dataui/crud-request / ours', times.crud, times.ours, aim({ least: 8 }));
    if (count === 5) await invalid(five);
  }

  for (let index = 0; index < 500; index++)
    dto({ a: [IsString()], b: [IsInt()], c: [IsString()], d: [IsInt()] });
  const times = await race(
    { ours: five.contenders.ours, pipe: five.contenders.pipe },
    { batch: 20 },
  );
  heading('5 conditions, with 500 other DTO classes loaded', times);
  ratio('qs and ValidationPipe / ours', times.pipe, times.ours, { least: 15 });
}

async function invalid({ pipe, native }) {
  const bad = texts((input) => native(input).replace('[gte]=', '[gte]=x'));
  const contenders = {
    ours: (input) => safeParseQuery(bad(input), rules),
    pipe: (input) => pipe(bad(input)).catch((error) => error),
  };
  assert.deepEqual(
    [contenders.ours(1).success, (await contenders.pipe(1)).getStatus()],
    [false, 400],
  );
  const times = await race(contenders, { batch: 20 });
  heading('The same with one bad value', times);
  ratio('ValidationPipe / ours', times.pipe, times.ours, { least: 1 });
}
