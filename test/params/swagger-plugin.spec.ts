import path from 'node:path';
import { Controller, Get, Query, ValidationPipe } from '@nestjs/common';
import * as swagger from '@nestjs/swagger';
import { before, ReadonlyVisitor } from '@nestjs/swagger/plugin';
import { IsOptional } from 'class-validator';
import { ApiDynamicQuery, DynamicQueryDto, NestedQuery } from 'nestjs-dynamic-query';
import ts from 'typescript';
import { client, createApp, documentOf, startApp } from '../support/app.js';
import { rules } from '../support/language.js';

const FILE = path.resolve('test/params/plugin/events.dto.ts');
const program = ts.createProgram([FILE], {
  module: ts.ModuleKind.CommonJS,
  target: ts.ScriptTarget.ES2022,
  lib: ['lib.es5.d.ts'],
  types: [],
  strictNullChecks: true,
});

/** The classes as tsc makes them, with these transformers. */
function compiled(transformers) {
  const exports = {};
  const require = (name) => (name === '@nestjs/swagger' ? swagger : exports);
  const run = (_, text) => new Function('exports', 'require', text)(exports, require);
  program.emit(undefined, run, undefined, false, { before: transformers });
  return exports;
}

/** The `metadata.ts` that the CLI writes beside SWC, which runs no transformer. */
function metadataOf(classes) {
  const visitor = new ReadonlyVisitor({
    introspectComments: true,
    pathToSource: path.dirname(FILE),
  });
  const source = program.getSourceFile(FILE);
  visitor.visit(program, source);
  const [[, nodes]] = visitor.collect().models;
  const print = (node) => ts.createPrinter().printNode(ts.EmitHint.Expression, node, source);
  const imports = new Proxy({}, { get: () => classes });
  const described = Object.entries(nodes).map(([name, node]) => [
    name,
    new Function('t', `return ${print(node)}`)(imports),
  ]);
  const models = [[classes, Object.fromEntries(described)]];
  return async () => ({ '@nestjs/swagger': { models } });
}

function controllerOf({ EventsDto, MixedDto }) {
  IsOptional()(MixedDto.prototype, 'ids');

  @Controller()
  class EventsController {
    @Get('events')
    @ApiDynamicQuery(rules)
    list(@Query() _query: DynamicQueryDto, @NestedQuery(EventsDto) own) {
      return { ...own, since: own.since?.getTime(), placeClass: own.place?.constructor.name };
    }

    @Get('mixed')
    mixed(@NestedQuery(MixedDto) own) {
      return own;
    }
  }
  return EventsController;
}

const BUILDS = {
  tsc: () => ({ classes: compiled([before({ introspectComments: true }, program)]) }),
  SWC: () => {
    const classes = compiled([]);
    return { classes, metadata: metadataOf(classes) };
  },
};

describe.each(Object.keys(BUILDS))("with the plugin's output for %s", (build) => {
  let app, get, parameters;
  beforeAll(async () => {
    const { classes, metadata } = BUILDS[build]();
    app = await createApp({ controllers: [controllerOf(classes)] });
    app.useGlobalPipes(new ValidationPipe({ whitelist: true }));
    if (metadata) await swagger.SwaggerModule.loadPluginMetadata(metadata);
    ({ parameters } = documentOf(app).paths['/events'].get);
    await app.listen(0, '127.0.0.1');
    ({ get } = client(await app.getUrl()));
  });
  afterAll(() => app.close());

  test('bare properties are converted', async () => {
    const { body } = await get(
      '/events?owner=007&ids=1,2&type=opened&urgencies=1&order=asc&archived=false&since=1970-01-02' +
        '&place[floor]=3&places[0][floor]=4&range[to]=5&labels[a]=6&sort=id',
    );
    expect(body).toEqual({
      size: 20,
      owner: '007',
      ids: [1, 2],
      type: 'opened',
      urgencies: [1],
      order: 'asc',
      archived: false,
      since: 86_400_000,
      place: { floor: 3 },
      placeClass: 'PlaceDto',
      places: [{ floor: 4 }],
      range: { to: 5 },
      labels: { a: '6' },
    });
  });

  test('they are validated', async () => {
    const { body } = await get(
      '/events?size=x&ids=1,x&type=lost&urgencies=2&order=up&place[room]=a&range[til]=1',
    );
    expect(body.errors).toEqual({
      size: ['must be a number, such as 1.5'],
      owner: ['is required'],
      'ids.1': ['must be a number, such as 1.5'],
      type: ['must be one of: opened, closed'],
      'urgencies.0': ['must be one of: 0, 1'],
      order: ['must be one of: asc, desc'],
      'place.floor': ['is required'],
      'range.til': [expect.stringContaining('is not a known parameter')],
    });
  });

  test('they are documented', () => {
    const named = Object.fromEntries(parameters.map((one) => [one.name, one]));
    expect(parameters.filter(({ required }) => required)).toEqual([named.owner]);
    expect(named).toMatchObject({
      owner: { description: 'Whose events.', schema: { type: 'string' } },
      size: { description: 'Default: `20`.', schema: { type: 'number' } },
      'ids[]': { schema: { items: { type: 'number' } } },
      type: { schema: { enum: ['opened', 'closed'] } },
      'urgencies[]': { schema: { items: { enum: [0, 1] } } },
      since: { schema: { format: 'date-time' } },
      'places[0][floor]': { schema: { type: 'number' } },
      'range[from]': { schema: { type: 'number' } },
    });
  });

  test('whitelist keeps a bare property from clients where the class has decorators', async () => {
    expect((await get('/mixed?ids=1')).body).toEqual({ ids: [1] });
    expect((await get('/mixed?tenant=a')).body.errors).toEqual({
      tenant: ['is not allowed on this route'],
    });
  });
});

test('with no metadata, a class of bare properties stops the app', async () => {
  await expect(startApp({ controllers: [controllerOf(compiled([]))] })).rejects.toThrow(
    /EventsDto has no decorated property.*loadPluginMetadata/,
  );
});
