import { Controller, Get, Query } from '@nestjs/common';
import { defineSchema, DynamicQuery, DynamicQueryDto } from 'nestjs-dynamic-query';
import { findFirst, paginate } from 'nestjs-dynamic-query/array';
import { nestjsPaginate } from 'nestjs-dynamic-query/syntaxes';
import { PLATFORMS, startApp } from '../support/app.js';

const ROWS = [{ id: 1 }, { id: 2 }];
const rules = { schema: defineSchema({ key: 'id', fields: { id: 'int' } }), sorts: ['id'] };

test.each(PLATFORMS)('each heir of a route shapes its response, on %s', async (platform) => {
  class Base {
    @Get()
    @DynamicQuery(rules)
    list(@Query() query: DynamicQueryDto) {
      return paginate(ROWS, query);
    }

    @Get('peer')
    @DynamicQuery({ ...rules, syntax: nestjsPaginate })
    peer(@Query() query: DynamicQueryDto) {
      return paginate(ROWS, query);
    }

    @Get('missing')
    @DynamicQuery(rules, { returns: 'row' })
    missing(@Query() query: DynamicQueryDto) {
      return findFirst([], query);
    }
  }
  @Controller('cats')
  class Cats extends Base {}
  @Controller('dogs')
  class Dogs extends Base {}
  const options = { response: { body: 'array' } };
  const { get, origin } = await startApp({ controllers: [Cats, Dogs], platform, options });

  for (const path of ['/cats', '/dogs']) {
    const { body, headers } = await get(path);
    expect([body, headers.get('x-total-count')]).toEqual([ROWS, '2']);
    expect((await get(`${path}/peer`)).body.meta.totalItems).toBe(2);
    expect((await fetch(`${origin}${path}/missing`)).status).toBe(404);
  }
});
