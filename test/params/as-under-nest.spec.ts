import { inspect } from 'node:util';
import {
  BadRequestException,
  Controller,
  ForbiddenException,
  Get,
  Query,
  UsePipes,
  ValidationPipe,
  type Type as Class,
} from '@nestjs/common';
import { IntersectionType, OmitType, PartialType } from '@nestjs/swagger';
import { Exclude, Expose, plainToInstance, Transform, Type } from 'class-transformer';
import * as is from 'class-validator';
import fc from 'fast-check';
import { DynamicQuery, DynamicQueryDto } from 'nestjs-dynamic-query';
import { startApp } from '../support/app.js';
import { rules } from '../support/language.js';

/** A class with these properties: each has its reflected type, and then its decorators. */
function dto(properties, Dto: Class = class Own {}) {
  for (const [name, [type, ...decorators]] of Object.entries<[unknown, ...PropertyDecorator[]]>(
    properties,
  )) {
    Reflect.defineMetadata('design:type', type, Dto.prototype, name);
    for (const decorate of decorators.reverse()) decorate(Dto.prototype, name);
  }
  return Dto;
}

const by = (change, options?) => Transform(({ value }) => change(value), options);
const as = (type, options?) => Type(() => type, options);
const maybe = is.IsOptional();
const shown = (value) => ({ own: inspect(value, { depth: null, sorted: true }) });

function messagesOf(errors, parent = '') {
  return errors.flatMap(({ property, constraints, children = [] }) => [
    ...(constraints ? [[parent + property, Object.values(constraints)]] : []),
    ...messagesOf(children, `${parent}${property}.`),
  ]);
}

const pipe = (options = {}) =>
  new ValidationPipe({
    transform: true,
    exceptionFactory: (errors) =>
      new BadRequestException({ errors: Object.fromEntries(messagesOf(errors)) }),
    ...options,
  });

function controllerOf(Dto, pipes, path = '') {
  @Controller(path)
  @UsePipes(...pipes)
  class BothController {
    plain(own) {
      return shown(own);
    }
    list(own) {
      return shown(own);
    }
  }
  const { prototype } = BothController;
  for (const method of ['plain', 'list']) {
    const types = method === 'list' ? [Dto, DynamicQueryDto] : [Dto];
    Reflect.defineMetadata('design:paramtypes', types, prototype, method);
    types.forEach((_, index) => Query()(prototype, method, index));
    const decorators = [Get(method), ...(method === 'list' ? [DynamicQuery(rules)] : [])];
    for (const decorate of decorators)
      decorate(prototype, method, Object.getOwnPropertyDescriptor(prototype, method)!);
  }
  return BothController;
}

const Card = dto({ digits: [String, is.Length(4, 4)] }, class Card {});
const Bank = dto({ code: [Number, as(Number), is.IsInt()] }, class Bank {});
const PAYMENT = {
  discriminator: {
    property: 'by',
    subTypes: [
      { name: 'card', value: Card },
      { name: 'bank', value: Bank },
    ],
  },
};
const Span = dto(
  { from: [Number, maybe, as(Number), is.Min(1)], unit: [String, maybe, is.IsString()] },
  class Span {},
);
const Base = dto({
  size: [Number, as(Number), by((n) => n * 2), is.Max(10)],
  tag: [String, maybe],
});
class Money {
  constructor(readonly text?: string) {}
}
class Weight {
  @is.Min(1) grams: number;
  constructor(sent) {
    this.grams = Number(sent.grams ?? sent);
  }
}
const IsVacant = is.ValidateBy({
  name: 'isVacant',
  validator: { validate: async (name) => name !== 'taken', defaultMessage: () => 'is taken' },
});
const grouped = () =>
  dto({
    a: [String, is.MinLength(2, { groups: ['staff'] })],
    b: [String, is.MinLength(2)],
    c: [String, is.MinLength(2, { always: true })],
  });
const versioned = () =>
  dto({
    role: [
      String,
      by((text) => `${text} staff`, { groups: ['staff'] }),
      by((text) => `${text} new`, { since: 2 }),
      by((text) => `${text} old`, { until: 2 }),
      maybe,
    ],
  });
const exposed = () =>
  dto(
    { size: [Number, Expose(), as(Number), maybe], note: [String, Expose(), maybe] },
    class Own {
      size = 20;
    },
  );
const twoRules = () => dto({ code: [String, is.IsDefined(), is.MinLength(3), is.IsUppercase()] });
const transforming = (transformOptions) => [pipe({ transformOptions })];

// prettier-ignore
const CASES: [string, unknown, string[], unknown[]?][] = [
  ['a transform of text', dto({ on: [Boolean, as(String), by((v) => v === 'true'), is.IsBoolean()] }), ['on=true', 'on=false', 'on=1', '']],
  ['a transform after @Type', dto({ cents: [Number, as(Number), by((v) => Math.round(v * 100)), is.IsInt()] }), ['cents=12.5', 'cents=x']],
  ['a transform for a missing value', dto({ state: [String, Expose(), by((v) => v ?? 'open'), is.IsString()] }), ['', 'state=paid']],
  ['a transform that takes a default away', dto({ state: [String, by((v) => (v === 'all' ? undefined : v)), maybe] }, class Own { state = 'open'; }), ['', 'state=all', 'state=paid']],
  ['a transform to null', dto({ owner: [Number, by((v) => (v === 'none' ? null : +v)), maybe, is.IsInt()] }), ['owner=none', 'owner=4']],
  ['transforms in turn', dto({ name: [String, by((v) => `${v}1`), by((v) => `${v}2`), maybe] }), ['name=a']],
  ['transforms for one direction', dto({ name: [String, by((v) => `${v} in`, { toClassOnly: true }), by((v) => `${v} out`, { toPlainOnly: true }), maybe] }), ['name=a']],
  ['a transform that splits', dto({ tags: [Array, by((v) => v.split('|')), is.IsString({ each: true })] }), ['tags=a|b,c', 'tags=']],
  ['a transform that wraps', dto({ tags: [Array, by((v) => [v].flat()), is.ArrayMaxSize(2)] }), ['tags=a,b', 'tags=a&tags=b', 'tags[]=a', 'tags=a&tags=b&tags=c']],
  ['a transform that reads its siblings', dto({ low: [Number, as(Number), maybe], seen: [Object, Expose(), Transform(({ obj, key }) => [key, obj.low, obj.sort]), maybe] }), ['low=1&sort=id'], [pipe({ whitelist: true })]],
  ['a transform that reads its options', dto({ at: [Object, Transform(({ options, type }) => [options.version, type]), maybe] }), ['at=1'], transforming({ version: 3 })],
  ['a transform of brackets', dto({ span: [Object, by((v) => `${v.from}-${v.to}`), maybe] }), ['span[from]=1&span[to]=2']],
  ['a transform from JSON', dto({ span: [Span, by((v) => plainToInstance(Span, JSON.parse(v))), is.ValidateNested()] }), ['span={"from":2}', 'span={"from":0}']],
  ['a transform round a nested class', dto({ span: [Span, as(Span), by((v) => Object.assign(v, { unit: 'days' })), is.ValidateNested()] }), ['span[from]=2&span[unit]=years']],
  ['a transform that throws an exception of Nest', dto({ role: [String, by(() => { throw new ForbiddenException(); }), maybe] }), ['role=a', '']],
  ['a value class', dto({ price: [Money, by((v) => new Money(v)), is.IsInstance(Money)] }), ['price=9.50', '']],
  ['a value class with constraints', dto({ weight: [Weight, by((v) => new Weight(v)), is.ValidateNested()] }), ['weight=2', 'weight=0', 'weight[grams]=2']],
  ['a class that stays text', dto({ id: [Money, is.IsMongoId()] }), ['id=507f1f77bcf86cd799439011', 'id=x']],
  ['a setter and a getter', dto({ name: [String, is.IsUppercase()], twice: [String, Expose()] }, class Own { kept; set name(v) { this.kept = v.toUpperCase(); } get name() { return this.kept; } get twice() { return this.kept + this.kept; } }), ['name=ab']],
  ['@Type of a number and a date', dto({ n: [Number, maybe, as(Number), is.IsInt(), is.Min(1)], at: [Date, maybe, as(Date), is.IsDate()] }), ['n=0x10', 'n=1.5', 'n=x', 'n=', 'at=2024-02-03', 'at=Feb 3 2024', 'at=x']],
  ['@Type of a list, a set and a buffer', dto({ ids: [Array, maybe, as(Number), is.IsInt({ each: true })], set: [Set, maybe, as(Number)], raw: [Buffer, maybe, as(Buffer)] }), ['ids=1&ids=2', 'ids[1]=2&ids[0]=1', 'ids=1&ids=x', 'set=1&set=1', 'raw=ab']],
  ['@Type of nested classes', dto({ one: [Span, as(Span), is.ValidateNested({ each: true })], many: [Array, as(Span), is.ValidateNested({ each: true })] }), ['one[from]=2', 'one[from]=0', 'many[0][from]=1&many[1][from]=2', 'many[0][from]=1&many[1][from]=0']],
  ['@Type of a map', dto({ spans: [Map, as(Span), is.ValidateNested({ each: true })] }), ['spans[a][from]=1&spans[b][from]=2', 'spans[a][from]=0']],
  ['@Type that the value chooses', dto({ kind: [String, maybe], pay: [Object, Type((at) => (at!.object.kind === 'card' ? Card : Bank)), is.ValidateNested()] }), ['kind=card&pay[digits]=1234', 'pay[code]=7', 'kind=card&pay[digits]=1']],
  ['a discriminator', dto({ pay: [Object, as(Object, PAYMENT), is.ValidateNested()] }), ['pay[by]=card&pay[digits]=1234', 'pay[by]=bank&pay[code]=7', 'pay[by]=bank&pay[code]=x']],
  ['a discriminator that is kept, in a list', dto({ pays: [Array, as(Object, { ...PAYMENT, keepDiscriminatorProperty: true }), is.ValidateNested()] }), ['pays[0][by]=card&pays[0][digits]=1234&pays[1][by]=bank&pays[1][code]=7']],
  ['an object with any keys', dto({ labels: [Object, is.IsObject()] }), ['labels[a]=1&labels[b][c]=2', 'labels=x']],
  ['a property of no type', dto({ any: [Object, is.Allow()] }), ['any=1', 'any=1&any=2']],
  ['a number or a word', dto({ n: [Object, is.ValidateIf((o) => o.n !== 'all'), is.IsInt()] }), ['n=all', 'n=some']],
  ['@Expose with a name', dto({ pageSize: [Number, Expose({ name: 'page_size' }), as(Number), maybe], out: [String, Expose({ name: 'shown', toPlainOnly: true }), maybe] }), ['page_size=3&out=a']],
  ['@Exclude on a default', dto({ tenant: [String, Exclude(), maybe], q: [String, maybe] }, class Own { tenant = 'mine'; }), ['q=a']],
  ['inheritance', dto({ size: [Number, by((n) => n + 1), is.Min(5)] }, class Own extends Base {}), ['size=1', 'size=2', 'size=9']],
  ['mapped types', IntersectionType(PartialType(OmitType(Base, ['tag'])), Card), ['digits=1234', 'digits=1234&size=4', 'size=6']],
  ['messages of its own', dto({ a: [Number, maybe, is.IsInt({ message: 'no $property: $value' })], b: [String, maybe, is.IsIn(['x'], { message: ({ constraints }) => `${constraints}` })], c: [Boolean, maybe, is.IsBoolean({ message: 'yes or no' })], d: [Date, maybe, is.IsDate({ message: 'when?' })], e: [Array, maybe, is.IsInt({ each: true, message: 'whole' })] }), ['a=x&b=y&c=z&d=w&e=1&e=x']],
  ['default messages', dto({ a: [Number, is.IsInt(), is.Max(3)], b: [String, is.IsEnum({ A: 'a' })] }), ['a=x&b=y', '']],
  ['conditions', dto({ kind: [String, maybe], a: [String, is.ValidateIf((o) => o.kind === 'a'), is.IsEmail()], b: [String, is.IsIn(['x'], { validateIf: (o) => o.kind === 'b' })] }), ['a=1&b=1', 'kind=a&a=1', 'kind=b&b=1']],
  ['an asynchronous constraint', dto({ name: [String, IsVacant] }), ['name=a', 'name=taken']],
  ['no group', versioned(), ['role=a']],
  ['transformOptions.groups', versioned(), ['role=a'], transforming({ groups: ['staff'] })],
  ['transformOptions.version', versioned(), ['role=a'], transforming({ version: 2 })],
  ['enableImplicitConversion', dto({ n: [Number, maybe, by((v) => v + 1)], at: [Date, maybe], span: [Span, is.ValidateNested()] }), ['n=1&at=2024-02-03&span[from]=2'], transforming({ enableImplicitConversion: true })],
  ['exposed and unset', exposed(), ['', 'size=1']],
  ['exposeDefaultValues', exposed(), [''], transforming({ exposeDefaultValues: true })],
  ['exposeUnsetFields', exposed(), [''], transforming({ exposeUnsetFields: false })],
  ['excludeExtraneousValues', exposed(), ['note=a'], transforming({ excludeExtraneousValues: true })],
  ['ignoreDecorators', exposed(), ['note=a'], transforming({ ignoreDecorators: true })],
  ['enableCircularCheck', dto({ span: [Span, as(Span), is.ValidateNested()] }), ['span[from]=2'], transforming({ enableCircularCheck: true })],
  ['targetMaps', ...((Own) => [Own, ['n=2'], transforming({ targetMaps: [{ target: Own, properties: { n: Number } }] })] as [unknown, string[], unknown[]])(dto({ n: [Object, maybe] }))],
  ['groups', grouped(), ['a=1&b=1&c=1'], [pipe({ groups: ['staff'] })]],
  ['always', grouped(), ['a=1&b=1&c=1'], [pipe({ groups: ['other'], always: true })]],
  ['strictGroups', grouped(), ['a=1&b=1&c=1'], [pipe({ strictGroups: true })]],
  ['skipMissingProperties', grouped(), ['', 'a=1'], [pipe({ skipMissingProperties: true })]],
  ['skipUndefinedProperties', twoRules(), [''], [pipe({ skipUndefinedProperties: true })]],
  ['skipNullProperties', dto({ a: [String, by(() => null), is.IsString()] }), ['a=1', ''], [pipe({ skipNullProperties: true })]],
  ['stopAtFirstError', twoRules(), ['code=a'], [pipe({ stopAtFirstError: true })]],
  ['dismissDefaultMessages', twoRules(), ['code=A'], [pipe({ dismissDefaultMessages: true })]],
  ['validationError', twoRules(), ['code=a'], [pipe({ validationError: { target: false, value: false } })]],
  ['whitelist', dto({ q: [String, maybe] }, class Own { extra = 1; }), ['q=a'], [pipe({ whitelist: true })]],
  ['forbidNonWhitelisted', dto({ q: [String, maybe] }, class Own { extra = 1; }), ['q=a'], [pipe({ whitelist: true, forbidNonWhitelisted: true })]],
  ['two pipes that transform', Base, ['size=2', 'size=3', 'size=6'], [pipe(), pipe()]],
  ['a pipe that only checks, and then one that transforms', Base, ['size=3', 'size=6'], [pipe({ transform: false }), pipe()]],
];

const prepare = (app) => app.set('query parser', 'extended');
const answerOf = ({ status, body }) => ({ status, own: body.own, errors: body.errors });

describe('a list route and a plain route agree on', () => {
  let get;
  beforeAll(async () => {
    const controllers = CASES.map(([, Dto, , pipes = [pipe()]], at) =>
      controllerOf(Dto, pipes, `${at}`),
    );
    ({ get } = await startApp({ controllers, prepare }));
  });

  test.each(CASES.map(([label, , queries], at) => [label, queries, at] as const))(
    '%s',
    async (_, queries, at) => {
      for (const query of queries) {
        const expected = answerOf(await get(`/${at}/plain?${query}`));
        expect([200, 400, 403]).toContain(expected.status);
        expect([query, answerOf(await get(`/${at}/list?${query}`))]).toEqual([query, expected]);
      }
    },
  );

  test('and no shape of brackets makes the list route fail', async () => {
    const names = CASES.flatMap(([, , queries], at) =>
      queries.flatMap((query) => (/^\w+/.exec(query) ?? []).map((name) => [at, name] as const)),
    );
    const key = fc.constantFrom('', '0', '7', 'from', 'by', 'digits', 'length', 'then', 'valueOf');
    const value = fc.constantFrom('', '1', 'card', 'a,b', 'null', '{}');
    const pairs = fc.array(fc.tuple(fc.array(key, { maxLength: 3 }), value), {
      minLength: 1,
      maxLength: 3,
    });
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...names), pairs, async ([at, name], sent) => {
        const query = sent.map(
          ([keys, text]) => `${name}${keys.map((one) => `[${one}]`).join('')}=${text}`,
        );
        expect((await get(`/${at}/list?${query.join('&')}`)).status).toBeLessThan(500);
      }),
      { seed: 1, numRuns: 200 },
    );
  });
});

test('controllers that inherit a handler each go by their own pipes', async () => {
  const Parent = controllerOf(versioned(), []);
  @Controller('staff')
  @UsePipes(...transforming({ groups: ['staff'] }))
  class StaffController extends Parent {}
  @Controller('new')
  @UsePipes(...transforming({ version: 2 }))
  class NewController extends Parent {}
  const { get } = await startApp({ controllers: [StaffController, NewController] });
  const answers = (route) =>
    Promise.all(['staff', 'new'].map(async (at) => (await get(`/${at}/${route}?role=a`)).body.own));
  const expected = await answers('plain');
  expect(expected[0]).not.toBe(expected[1]);
  expect(await answers('list')).toEqual(expected);
});

test("a pipe's expectedType is the class", async () => {
  @Controller()
  class ExpectingController {
    @Get()
    @DynamicQuery(rules)
    list(@Query() _query: DynamicQueryDto, @Query(pipe({ expectedType: Base })) own: unknown) {
      return own;
    }
  }
  const { get } = await startApp({ controllers: [ExpectingController] });
  expect((await get('/?size=2&sort=id')).body).toEqual({ size: 4 });
  expect((await get('/?size=6')).status).toBe(400);
});

describe('where Nest would give a wrong value or a 500', () => {
  const Own = dto({
    on: [Boolean, maybe, as(Boolean)],
    n: [Number, maybe, as(Number)],
    big: [BigInt, maybe],
    whole: [Number, maybe, is.IsInt(), is.Min(1)],
    ids: [Array, maybe, as(Number), is.IsInt({ each: true })],
    name: [String, maybe, is.IsString({ message: 'one name' })],
    labels: [Object, maybe, is.IsObject()],
    span: [Span, as(Span), is.ValidateNested()],
    pay: [Object, as(Object, PAYMENT), is.ValidateNested()],
    inner: [Object, maybe, as(dto({ json: [Object, by(JSON.parse), maybe] }))],
  });
  let get;
  beforeAll(async () => {
    const pipes = transforming({ enableImplicitConversion: true });
    ({ get } = await startApp({ controllers: [controllerOf(Own, pipes)] }));
  });

  test.each([
    ['on=false', { on: false }],
    ['big=9007199254740993', { big: 9007199254740993n }],
    ['ids=3', { ids: [3] }],
    ['ids=1,2&ids=3', { ids: [1, 2, 3] }],
    ['labels[70]=a', { labels: { 70: 'a' } }],
  ])('%s has its declared type', async (query, values) => {
    expect((await get(`/list?${query}`)).body).toEqual(shown(Object.assign(new Own(), values)));
  });

  test.each([
    ['on=maybe', { on: ['must be true or false'] }],
    ['n=x', { n: ['must be a number, such as 1.5'] }],
    ['whole=1.5', { whole: ['whole must be an integer number'] }],
    ['n[toString]=1', { 'n.toString': ['is not allowed on this route'] }],
    ['name=a&name=b', { name: ['is given more than once, with different values', 'one name'] }],
    ['labels[a]=%00', { 'labels.a': [expect.stringContaining('character')] }],
    ['span[0][from]=1', { 'span.0': [expect.stringContaining('is not a known parameter')] }],
    ['pay[by]=cash&pay[code]=1', { 'pay.code': [expect.stringContaining('not a known')] }],
    ['name=a&inner[json]={', { 'inner.json': ['has a value that cannot be read'] }],
  ])('%s is refused', async (query, errors) => {
    expect((await get(`/list?${query}`)).body.errors).toEqual(errors);
  });
});
