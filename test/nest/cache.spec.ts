import { CacheInterceptor, CacheKey, CacheModule } from '@nestjs/cache-manager';
import { Controller, Get, Injectable, Query, Scope, UseInterceptors } from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { DynamicQuery, DynamicQueryDto, DynamicQueryModule } from 'nestjs-dynamic-query';
import { map } from 'rxjs';
import { PLATFORMS, startApp } from '../support/app.js';
import { item, show } from '../support/language.js';
import { mockPage } from '../support/mock-adapter.js';

const shared = { schema: item, fields: ['id'], cursor: true, scope: { active: true } };
const scoped = { schema: item, scope: ({ headers }) => ({ id: { eq: headers['x-user'] } }) };

const envelope = { intercept: (_, next) => next.handle().pipe(map((result) => ({ result }))) };

async function start({ ofClass = [], ofMethod = [], providers = [], mine = shared, ...more }) {
  @Controller()
  @UseInterceptors(...ofClass)
  class ItemsController {
    @Get('array')
    @UseInterceptors(...ofMethod)
    @DynamicQuery(shared, { response: { body: 'array' } })
    array(@Query() query: DynamicQueryDto) {
      return mockPage(query);
    }

    @Get('page')
    @UseInterceptors(...ofMethod, envelope)
    @DynamicQuery(shared, { response: { headers: true } })
    page(@Query() query: DynamicQueryDto) {
      return mockPage(query);
    }

    @Get('mine')
    @UseInterceptors(...ofMethod)
    @DynamicQuery(mine)
    mine(@Query() query: DynamicQueryDto) {
      return [show(query.filter)];
    }

    @Get('keyed')
    @CacheKey((context) => context.getArgByIndex(0).headers['x-user'])
    @UseInterceptors(...ofMethod)
    @DynamicQuery(scoped)
    keyed(@Query() query: DynamicQueryDto) {
      return [show(query.filter)];
    }
  }
  const imports = [DynamicQueryModule.forRoot(), CacheModule.register()];
  return startApp({ controllers: [ItemsController], imports, providers, ...more });
}

@Injectable({ scope: Scope.REQUEST })
class RequestScopedCache extends CacheInterceptor {}

const PLACES = {
  'on the method': { ofMethod: [CacheInterceptor] },
  'on the controller': { ofClass: [CacheInterceptor] },
  global: { providers: [{ provide: APP_INTERCEPTOR, useClass: CacheInterceptor }] },
  'global and request-scoped': {
    providers: [{ provide: APP_INTERCEPTOR, useClass: RequestScopedCache }],
  },
};

describe.each(Object.keys(PLACES))('a cache %s', (place) => {
  test.each(PLATFORMS)(
    'gives a hit the body and the headers of the miss, on %s',
    async (platform) => {
      const { get } = await start({ ...PLACES[place], platform });
      const names = ['x-cache', 'x-total-count', 'x-next-cursor', 'link'];
      const ask = async (path) => {
        const { body, headers } = await get(`${path}?perPage=1`);
        return [...names.map((name) => headers.get(name)), body];
      };
      for (const [path, body] of [
        ['/array', [{ id: 1 }]],
        ['/page', { result: expect.objectContaining({ data: [{ id: 1 }] }) }],
      ]) {
        const miss = await ask(path);
        expect(miss).toEqual(['MISS', '45', expect.any(String), expect.any(String), body]);
        expect(await ask(path)).toEqual(['HIT', ...miss.slice(1)]);
      }
    },
  );

  test.each([scoped, () => shared])('stops the app where rows depend on the request', (mine) =>
    expect(start({ ...PLACES[place], mine })).rejects.toThrow(
      /^The rows of ItemsController.mine .*trackBy returns$/,
    ),
  );
});

test("the manual's trackBy keeps users apart", async () => {
  @Injectable()
  class UserCacheInterceptor extends CacheInterceptor {
    async trackBy(context) {
      const url = await super.trackBy(context);
      return url && JSON.stringify([context.switchToHttp().getRequest().headers['x-user'], url]);
    }
  }
  const { get } = await start({ ofClass: [UserCacheInterceptor], mine: scoped });
  const seen = [];
  for (const user of ['1', '2', '1']) {
    const { body, headers } = await get('/mine', { 'x-user': user });
    seen.push(`${body} ${headers.get('x-cache')}`);
  }
  expect(seen).toEqual(['id eq 1 MISS', 'id eq 2 MISS', 'id eq 1 HIT']);
});
