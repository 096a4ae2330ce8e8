// A filter holds or the request fails, though Express 4 and 5, and Fastify 4 and 5, each parse a
// request in their own way.
import { deepStrictEqual } from 'node:assert';
import type { IncomingMessage } from 'node:http';
import {
  Body,
  Catch,
  Controller,
  Get,
  HttpException,
  Module,
  Post,
  Query,
  type ArgumentsHost,
  type INestApplication,
} from '@nestjs/common';
import { APP_FILTER, BaseExceptionFilter, NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import {
  defineSchema,
  DynamicQuery,
  DynamicQueryDto,
  DynamicQueryModule,
  parseQuery,
  QueryTimeoutError,
} from 'nestjs-dynamic-query';
import { paginate } from 'nestjs-dynamic-query/array';

const NOTES = [{ id: 1 }, { id: 2 }, { id: 3 }];
const rules = {
  schema: defineSchema({ key: 'id', fields: { id: 'int' } }),
  filters: ['id'],
} as const;

@Controller('notes')
class NotesController {
  @Get()
  @DynamicQuery(rules)
  list(@Query() query: DynamicQueryDto) {
    return paginate(NOTES, query);
  }

  @Post()
  @DynamicQuery(rules)
  search(@Body() query: DynamicQueryDto) {
    return paginate(NOTES, query);
  }

  @Get('by-hand')
  byHand() {
    return parseQuery('page=0', rules);
  }

  @Get('slow')
  slow() {
    throw new QueryTimeoutError(50, undefined);
  }
}

@Module({ imports: [DynamicQueryModule.forRoot()], controllers: [NotesController] })
class NotesModule {}

/** It adds 10 to a status, to show that it ran. */
@Catch()
class Everything extends BaseExceptionFilter {
  override catch(error: unknown, host: ArgumentsHost): void {
    const status = error instanceof HttpException ? error.getStatus() + 10 : 500;
    super.catch(new HttpException({}, status), host);
  }
}

@Module({
  imports: [DynamicQueryModule.forRoot()],
  controllers: [NotesController],
  providers: [{ provide: APP_FILTER, useClass: Everything }],
})
class FilteredModule {}

type Ids = (path: string, type?: string, body?: string) => Promise<number[] | number>;
type Request = IncomingMessage & { query: object; param?: unknown };

async function withApp(app: INestApplication, check: (ids: Ids) => Promise<void>): Promise<void> {
  await app.listen(0, '127.0.0.1');
  try {
    await check(async (path, type, body) => {
      const post = type ? { method: 'POST', body, headers: { 'content-type': type } } : {};
      const reply = await fetch((await app.getUrl()) + path, post);
      const { data } = JSON.parse(await reply.text());
      return reply.ok ? Array.from(data, ({ id }: { id: number }) => id) : reply.status;
    });
  } finally {
    await app.close();
  }
}

/** This rests on Nest's order of filters, and on its `ExceptionsHandler`. */
async function checkFilters(): Promise<void> {
  const express = await NestFactory.create(FilteredModule, { logger: false });
  const fastify = await NestFactory.create(FilteredModule, new FastifyAdapter(), { logger: false });
  for (const app of [express, fastify])
    await withApp(app, async (ids) => {
      deepStrictEqual(await ids('/notes?page=0'), 410);
      deepStrictEqual(await ids('/notes', 'application/json', '{,}'), 410);
      deepStrictEqual(await ids('/notes/by-hand'), 410);
      deepStrictEqual(await ids('/notes/slow'), 513);
    });
}

export async function checkRequests(): Promise<void> {
  await checkFilters();
  const express = await NestFactory.create(NotesModule, { logger: false });
  let isNest10 = false;
  express.use((request: Request, _response: unknown, next: () => void) => {
    isNest10 = request.param !== undefined;
    if (request.url!.startsWith('/later')) request.url = '/notes?filter[id][gt]=1';
    if (request.url!.includes('utm_write')) Object.assign(request.query, { filter: { id: '1' } });
    if (request.url!.includes('utm_read')) request.on('end', next).resume();
    else next();
  });
  await withApp(express, async (ids) => {
    const filter = '{"filter":{"id":2}}';
    deepStrictEqual(await ids('/later'), [2, 3]);
    deepStrictEqual(await ids(`/notes?${'filter[id][in][]=1&'.repeat(30)}utm_a=%C3%A9`), [1]);
    deepStrictEqual(await ids('/notes', 'application/vnd.api+json', filter), 400);
    deepStrictEqual(await ids('/notes?utm_read', 'application/vnd.api+json', filter), 400);
    deepStrictEqual(await ids('/notes', 'application/json', `{${' '.repeat(20)}}`), [1, 2, 3]);
    if (!isNest10) return;
    deepStrictEqual(await ids('/later?filter[id][lt]=3'), [2]);
    deepStrictEqual(await ids('/notes?utm_write'), 500);
  });

  // Fastify 4 splits at a semicolon by default.
  if (!isNest10) return;
  const querystringParser = (text: string) => ({ search: text });
  for (const adapter of [new FastifyAdapter(), new FastifyAdapter({ querystringParser })])
    await withApp(await NestFactory.create(NotesModule, adapter, { logger: false }), async (ids) =>
      deepStrictEqual(await ids('/notes;filter[id]=1'), [1]),
    );
}
