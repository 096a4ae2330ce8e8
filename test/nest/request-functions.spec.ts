import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import {
  Controller,
  ForbiddenException,
  Get,
  Inject,
  Injectable,
  Module,
  Scope,
  UseInterceptors,
} from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import {
  ApiDynamicQuery,
  defineRules,
  defineSchema,
  DynamicQueryModule,
  DynamicQueryService,
  ParsedQuery,
  QueryParam,
} from 'nestjs-dynamic-query';
import { paginate } from 'nestjs-dynamic-query/array';
import { documentOf, PLATFORMS, startApp } from '../support/app.js';

const visit = defineSchema({ key: 'id', fields: { id: 'int', by: 'int' } });
const schema = defineSchema({
  key: 'id',
  fields: { id: 'int', nurse: 'int', ward: 'int', due: 'datetime' },
  relations: { visits: { schema: visit, many: true } },
});

const NURSES = Array.from({ length: 12 }, (_, at) => at + 1);
// A nurse's zone is as many hours behind UTC as her number, so each bed is due at her midnight.
const BEDS = NURSES.map((id) => ({
  id,
  nurse: id,
  ward: id * 10,
  due: new Date(Date.UTC(2025, 0, 5, id)),
  visits: Array.from({ length: id }, (_, at) => ({ id: id * 100 + at, by: id })),
}));

@Injectable({ scope: Scope.REQUEST })
class Session {
  static made = 0;

  constructor(@Inject(REQUEST) private readonly request) {
    Session.made++;
  }

  /** Some requests wait longer than others, so that they overtake each other. */
  async nurse() {
    const id = Number(this.request.headers.nurse);
    for (let turns = (id * 7) % 5; turns > 0; turns--) await new Promise(setImmediate);
    if (id === 0) throw new ForbiddenException('Off duty');
    return id;
  }
}

@Module({ providers: [Session, { provide: 'WARDS', useValue: (nurse) => nurse * 10 }] })
class StaffModule {}

const me = async (inject) => (await inject(Session)).nurse();
const timeZone = async (_, { inject }) => `Etc/GMT+${await me(inject)}`;

const rules = defineRules({
  schema,
  timeZoneParam: true,
  scope: async (_, { inject }) => ({ id: { lte: await me(inject) } }),
  computed: {
    mine: { count: 'visits', where: async (_, { inject }) => ({ by: await me(inject) }) },
  },
  filters: [
    'due',
    { name: 'nurse', transform: (_, { inject }) => me(inject) },
    { name: 'id', default: async (_, { inject }) => ({ gte: await me(inject) }) },
    {
      name: 'myWard',
      toFilter: async (_, __, { inject }) => ({ ward: (await inject('WARDS'))(await me(inject)) }),
    },
  ],
  fields: ['id', 'mine'],
  sorts: ['mine'],
});

@Controller()
class BedsController {
  @Get('beds')
  @ApiDynamicQuery(async (_, { inject }) => (await me(inject)) && rules, { documented: rules })
  list(@ParsedQuery() query, @QueryParam('since', { type: 'datetime', optional: true }) since) {
    return since ? { since } : paginate(BEDS, query);
  }

  @Get('since')
  since(@QueryParam('at', { type: 'datetime', optional: true }) since) {
    return { since };
  }
}

@Controller('scoped')
class ScopedController {
  constructor(@Inject(Session) readonly session) {}

  @Get()
  @ApiDynamicQuery(rules)
  list(@ParsedQuery() query) {
    return paginate(BEDS, query);
  }
}

describe.each(PLATFORMS)('functions of the request on %s', (platform) => {
  let api;
  const as = (nurse, path) => api.get(path, { nurse: String(nurse) });
  beforeAll(async () => {
    const imports = [DynamicQueryModule.forRoot({ timeZone }), StaffModule];
    api = await startApp({ platform, imports, controllers: [BedsController] });
  });

  test('many viewers at once each get their own answers, from one provider each', async () => {
    const all = 'filter[id][gt]=0';
    const inputs = [
      '',
      `${all}&filter[nurse]=me`,
      `${all}&filter[myWard]=1`,
      `${all}&filter[due]=2025-01-05`,
    ];
    const asked = inputs.flatMap((input) => NURSES.map((id) => [id, input] as const));
    Session.made = 0;
    const answers = await Promise.all(
      asked.map(([id, input]) => as(id, `/beds?fields=id,mine&sort=mine&${input}`)),
    );
    expect(answers.map(({ body }) => body.data)).toEqual(asked.map(([id]) => [{ id, mine: id }]));
    expect(Session.made).toBe(asked.length);
  });

  test('an HttpException keeps its status, and any other error is a 500', async () => {
    expect((await as(0, '/beds')).body).toMatchObject({ statusCode: 403, message: 'Off duty' });
    expect((await as(99, '/beds')).status).toBe(500);
  });

  test("a handler's own time is in the viewer's zone, which is asked for only then", async () => {
    const since = '2025-01-05T03:00:00.000Z';
    expect((await as(3, '/beds?since=2025-01-05&timeZone=UTC')).body).toEqual({ since });
    expect((await as(3, '/since?at=2025-01-05')).body).toEqual({ since });
    expect((await as(0, '/since')).status).toBe(200);
  });

  test('DynamicQueryService injects too', async () => {
    const query = await api.app
      .get(DynamicQueryService)
      .parse('fields=mine', rules, { headers: { nurse: 4 } });
    expect((await paginate(BEDS, query)).data).toEqual([{ mine: 4 }]);
  });

  test('the document has the zone, and no function as a default', () => {
    const { parameters } = documentOf(api.app).paths['/beds'].get;
    const about = (name) => parameters.find((one) => one.name.startsWith(name)).description;
    expect(about('timeZone')).toContain("Default: the viewer's zone");
    expect(about('filter[id]')).toContain('depends on who asks');
  });

  test('a request-scoped controller shares its providers with the rules', async () => {
    const providers = [Session];
    const { get } = await startApp({ platform, providers, controllers: [ScopedController] });
    Session.made = 0;
    const { body } = await get('/scoped?fields=id', { nurse: '2' });
    expect([body.data, Session.made]).toEqual([[{ id: 2 }], 1]);
  });
});

describe('under a cache that keys by URL', () => {
  const start = (filters) => {
    @Controller('beds')
    @UseInterceptors(CacheInterceptor)
    class CachedController {
      @Get()
      @ApiDynamicQuery({ schema, filters })
      list(@ParsedQuery() query) {
        return paginate(BEDS, query);
      }
    }
    const imports = [DynamicQueryModule.forRoot(), CacheModule.register()];
    return startApp({ imports, controllers: [CachedController] });
  };

  test('a function of the request stops the app', async () => {
    await expect(start([{ name: 'id', default: () => 1 }])).rejects.toThrow('depend on who asks');
  });

  test('a transform works until it reads the request', async () => {
    const transform = (text, tools) => (text === 'me' ? tools.request.headers.nurse : text);
    const { get } = await start([{ name: 'nurse', transform }]);
    expect((await get('/beds?filter[nurse]=1')).status).toBe(200);
    expect((await get('/beds?filter[nurse]=me', { nurse: '1' })).status).toBe(500);
  });
});
