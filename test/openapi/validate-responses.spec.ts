import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Query,
  Res,
  SerializeOptions,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { ApiOkResponse, ApiOperation, ApiProperty } from '@nestjs/swagger';
import { Expose } from 'class-transformer';
import {
  ApiDynamicQuery,
  defineSchema,
  DynamicQuery,
  DynamicQueryDto,
  exportRows,
  mapPage,
} from 'nestjs-dynamic-query';
import { iterate, paginate } from 'nestjs-dynamic-query/array';
import { createApp, documentOf, PLATFORMS, startApp } from '../support/app.js';
import { recordingLogger } from '../support/logs.js';

const keeper = defineSchema({ key: 'id', fields: { id: 'int' } });
const rules = {
  schema: defineSchema({
    key: 'id',
    fields: { id: 'int', name: 'string', litAt: { type: 'datetime', nullable: true } },
    relations: { keeper: { schema: keeper, nullable: true } },
  }),
  includes: ['keeper'],
};
const LIGHTS = [
  { id: 1, name: 'Skerry', litAt: null, keeper: null },
  { id: 2, name: 'Ness', litAt: new Date(0), keeper: { id: 7 } },
];

class LightDto {
  @Expose() @ApiProperty() id: number;
  @ApiProperty() name: string;
}

const spoilt = async (query) =>
  mapPage(await paginate(LIGHTS, query), (row) =>
    row.id === 1 ? row : { id: 2, litAt: 'at dusk', keeper: { id: 'private' } },
  );

@Controller()
class LightsController {
  @Get('right')
  @ApiDynamicQuery(rules)
  right(@Query() query: DynamicQueryDto) {
    return paginate(LIGHTS, query);
  }

  @Get('wrong')
  @ApiOperation({ operationId: 'lights' })
  @ApiDynamicQuery(rules)
  wrong(@Query() query: DynamicQueryDto) {
    return spoilt(query);
  }

  @Get('serialized')
  @SerializeOptions({ type: LightDto, excludeExtraneousValues: true })
  @ApiDynamicQuery(rules, { type: LightDto, response: { body: 'array' } })
  serialized(@Query() query: DynamicQueryDto) {
    return paginate(LIGHTS, query);
  }

  @Get('own')
  @ApiOkResponse({ type: LightDto })
  @ApiDynamicQuery(rules)
  async own(@Query() query: DynamicQueryDto) {
    return (await paginate(LIGHTS, query)).data[0];
  }

  @Get('undocumented')
  @DynamicQuery(rules)
  undocumented(@Query() query: DynamicQueryDto) {
    return spoilt(query);
  }

  @Get('forgotten')
  @ApiDynamicQuery(rules)
  async forgotten(@Query() query: DynamicQueryDto) {
    await paginate(LIGHTS, query);
  }

  @Get('sent')
  @ApiDynamicQuery(rules)
  async sent(@Query() query: DynamicQueryDto, @Res() response) {
    response.send(await paginate(LIGHTS, query));
  }

  @Get('download')
  @ApiDynamicQuery(rules)
  download(@Query() query: DynamicQueryDto) {
    return exportRows(iterate(LIGHTS, query), { format: 'csv' });
  }
}

async function start(more) {
  const { lines, logger } = recordingLogger();
  const prepare = (app) =>
    app.useGlobalInterceptors(new ClassSerializerInterceptor(new Reflector()));
  const server = await startApp({ controllers: [LightsController], logger, prepare, ...more });
  return { ...server, lines };
}

describe.each(PLATFORMS)('on %s', (platform) => {
  let server;
  beforeAll(async () => (server = await start({ platform, options: { validateResponses: true } })));
  beforeEach(() => (server.lines.length = 0));

  test('a response that fits, or has no schema, is sent', async () => {
    for (const path of ['/right?include=keeper', '/own', '/undocumented', '/sent', '/download'])
      expect([path, (await fetch(server.origin + path)).status]).toEqual([path, 200]);
    expect((await server.get('/right?page=0')).status).toBe(400);
    expect(server.lines).toEqual([]);
  });

  test('a forgotten return is a 500', async () => {
    expect((await server.get('/forgotten')).status).toBe(500);
    expect(server.lines.join()).toContain('the body must be object');
  });

  test('a mismatch is a 500, and only the log has the paths', async () => {
    const { status, body } = await server.get('/wrong');
    expect([status, body.message]).toEqual([500, 'Internal Server Error']);
    expect(server.lines).toEqual([
      'The response of LightsController.wrong does not fit its documented schema: ' +
        'data.1.name is missing; data.1.litAt must match format "date-time"; data.1.keeper.id must be integer',
    ]);
  });

  test("the app's own class is held against what its serializer leaves", async () => {
    expect((await server.get('/serialized?perPage=1')).status).toBe(500);
    expect(server.lines).toEqual([expect.stringMatching(/schema: 0.name is missing$/)]);
  });

  test("the app's document shows nothing of it", () => {
    expect(JSON.stringify(documentOf(server.app))).not.toContain('"x-');
  });
});

test('nothing is checked by default, and the option is a boolean', async () => {
  expect((await (await start({})).get('/wrong')).status).toBe(200);
  await expect(
    createApp({ controllers: [], options: { validateResponses: 'yes' } }),
  ).rejects.toThrow(/validateResponses/);
});
