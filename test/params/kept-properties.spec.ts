import { Controller, Get, Injectable, Query, UsePipes, ValidationPipe } from '@nestjs/common';
import { ApiProperty } from '@nestjs/swagger';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
import { IsOptional, ValidateNested } from 'class-validator';
import { ApiDynamicQuery, DynamicQueryDto, NestedQuery } from 'nestjs-dynamic-query';
import { documentOf, PLATFORMS, startApp } from '../support/app.js';
import { rules } from '../support/language.js';

class Options {
  @IsOptional() open?: string;
  @IsOptional() @Expose() exposed?: string;
  @IsOptional() @Exclude() excluded?: string;
  @IsOptional() @Exclude({ toClassOnly: true }) incoming?: string;
  @IsOptional() @Exclude({ toPlainOnly: true }) outgoing?: string;
  @IsOptional() @Expose({ groups: ['admin'] }) forAdmins?: string;
  @IsOptional() @Expose({ since: 2 }) newer?: string;
  @IsOptional({ groups: ['staff'] }) forStaff?: string;
  @IsOptional() _private?: string;
  @IsOptional() @Transform(() => undefined) erased?: string;
  @ApiProperty() unvalidated?: string;
}

@Exclude()
class Closed {
  @IsOptional() open?: string;
  @IsOptional() @Expose() exposed?: string;
}

class Extra extends Options {
  @Expose() @IsOptional() @ValidateNested() @Type(() => Options) inner?: Options;
  @Expose() @IsOptional() @ValidateNested() @Type(() => Closed) closed?: Closed;
}

const NAMES =
  'open exposed excluded incoming outgoing forAdmins newer forStaff _private erased unvalidated'.split(
    ' ',
  );
const PARAMETERS = [
  ...NAMES,
  ...NAMES.map((name) => `inner[${name}]`),
  'closed[open]',
  'closed[exposed]',
];

function controllerWith({ onClass = [], onParameter = [] }) {
  @Controller()
  @UsePipes(...onClass)
  class ExtraController {
    @Get('plain')
    plain(@Query(...onParameter) extra: Extra) {
      return extra;
    }

    @Get('list')
    @ApiDynamicQuery(rules)
    list(@Query() _query: DynamicQueryDto, @Query(...onParameter) extra: Extra) {
      return extra;
    }

    @Get('nested')
    nested(@NestedQuery() extra: Extra) {
      return extra;
    }
  }
  return ExtraController;
}

async function settable(get, path) {
  const found = [];
  for (const name of PARAMETERS) {
    const { status, body } = await get(`/${path}?${name}=sent`);
    expect([200, 400]).toContain(status);
    if (status === 200 && JSON.stringify(body).includes('sent')) found.push(name);
  }
  return found;
}

const pipe = (options) => new ValidationPipe({ transform: true, ...options });

@Injectable()
class StrictPipe extends ValidationPipe {
  constructor() {
    super({ transform: true, whitelist: true, transformOptions: { version: 1 } });
  }
}

test.each([
  ['no options', { global: pipe({}) }],
  ['whitelist', { global: pipe({ whitelist: true }) }],
  ['whitelist and groups', { global: pipe({ whitelist: true, groups: ['admin'], always: true }) }],
  ['groups', { global: pipe({ transformOptions: { groups: ['admin'] } }) }],
  ['version', { global: pipe({ transformOptions: { version: 1 } }) }],
  [
    'excludeExtraneousValues',
    { global: pipe({ transformOptions: { excludeExtraneousValues: true } }) },
  ],
  ['excludeAll', { global: pipe({ transformOptions: { strategy: 'excludeAll' } }) }],
  ['excludePrefixes', { global: pipe({ transformOptions: { excludePrefixes: ['_'] } }) }],
  ['a class on the controller', { onClass: [StrictPipe] }],
  ['a pipe on the parameter', { onParameter: [pipe({ whitelist: true })] }],
])('clients set what they could on a plain route, with %s', async (_, pipes) => {
  const prepare = (app) => {
    app.set('query parser', 'extended');
    if (pipes.global) app.useGlobalPipes(pipes.global);
  };
  const { get } = await startApp({ controllers: [controllerWith(pipes)], prepare });
  const expected = await settable(get, 'plain');
  expect(expected).toEqual(expect.arrayContaining(['exposed', 'inner[exposed]']));
  expect(await settable(get, 'list')).toEqual(expected);
  if (!pipes.onParameter) expect(await settable(get, 'nested')).toEqual(expected);
});

test.each(PLATFORMS)('on %s, such a property is refused and not documented', async (platform) => {
  const { app, get } = await startApp({ controllers: [controllerWith({})], platform });
  expect((await get('/list?excluded=1&inner[forAdmins]=1')).body.errors).toEqual({
    excluded: ['is not allowed on this route'],
    'inner.forAdmins': ['is not allowed on this route'],
  });
  const documented = documentOf(app).paths['/nested'].get.parameters.map(({ name }) => name);
  expect(documented).toContain('inner[open]');
  expect(documented.filter((name) => /excluded|forAdmins/.test(name))).toEqual([]);
});

test('it is dropped where unknown parameters are', async () => {
  const options = { unknownParams: 'ignore' };
  const { get } = await startApp({ controllers: [controllerWith({})], options });
  expect((await get('/list?excluded=1&open=2')).body).toEqual({ open: '2' });
});
