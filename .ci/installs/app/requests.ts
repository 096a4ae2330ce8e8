// A filter holds or the request fails, though Express 4 and 5, and Fastify 4 and 5, each parse a
// request in their own way.
import { deepStrictEqual } from 'node:assert';
import type { IncomingMessage } from 'node:http';
import { Body, Controller, Get, Module, Post, Query, type INestApplication } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import {
  defineSchema,
  DynamicQuery,
  DynamicQueryDto,
  DynamicQueryModule,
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
}

@Module({ imports: [DynamicQueryModule.forRoot()], controllers: [NotesController] })
class NotesModule {}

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

export async function checkRequests(): Promise<void> {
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
