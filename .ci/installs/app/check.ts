// Starts the README's quick start, and holds it to the answers that the README shows.
import 'reflect-metadata';
import { deepStrictEqual, ok } from 'node:assert';
import { readFileSync } from 'node:fs';
import { Body, Controller, Get, Module, Post, Query, ValidationPipe } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { ApiDynamicQuery, defineRules, DynamicQueryDto, QueryParam } from 'nestjs-dynamic-query';
import { buildQuery } from 'nestjs-dynamic-query/client';
import { flat } from 'nestjs-dynamic-query/syntaxes';
import { paginate, toQueryBuilder, typeormSchema } from 'nestjs-dynamic-query/typeorm';
import { DataSource } from 'typeorm';
import { checkDocuments } from './documents.js';
import { checkDownloads } from './downloads.js';
import { checkNeighbours } from './neighbours.js';
import { AppModule } from './quick-start.js';
import { checkRequests } from './requests.js';
import { Company, User } from './user.entity.js';

const db = new DataSource({ type: 'sqljs', entities: [User, Company], synchronize: true });
const rules = defineRules({
  schema: typeormSchema(User),
  filters: ['*', 'company.id'],
  sorts: ['name'],
  fields: ['id'],
});

@Controller('more')
class MoreController {
  @Get()
  @ApiDynamicQuery({ extends: rules, syntax: flat })
  entities(@Query() query: DynamicQueryDto, @QueryParam('most', { type: 'int' }) most: number) {
    return toQueryBuilder(
      db.getRepository(User).createQueryBuilder('u').where('u.id <= :most', { most }),
      query,
    ).getMany();
  }

  @Get('untyped')
  @ApiDynamicQuery({
    filters: ['name', 'email', 'status', 'createdAt'],
    sorts: ['name', 'createdAt'],
    fields: ['id', 'name', 'email'],
    includes: ['company'],
  })
  withNoSchema(@Query() query: DynamicQueryDto) {
    return paginate(db.getRepository(User), query);
  }

  @Post()
  @ApiDynamicQuery(rules, { response: { body: 'array' } })
  search(@Body() query: DynamicQueryDto) {
    return paginate(db.getRepository(User).createQueryBuilder('u').where('u.id > 0'), query);
  }
}

@Module({ providers: [{ provide: DataSource, useValue: db }], exports: [DataSource] })
class DatabaseModule {}

@Module({
  imports: [{ module: DatabaseModule, global: true }, AppModule],
  controllers: [MoreController],
})
class RootModule {}

export async function check(): Promise<void> {
  await db.initialize();
  const user = { email: 'a@example.com', createdAt: new Date(0) };
  await db.manager.insert(User, [
    { ...user, id: 7, name: 'Ada', status: 'active' },
    { ...user, id: 8, name: 'Bo', status: 'new' },
  ]);
  const app = await NestFactory.create(RootModule, { logger: ['error'], abortOnError: false });
  app.useGlobalPipes(
    new ValidationPipe({ whitelist: true, forbidNonWhitelisted: true, transform: true }),
  );
  const document = JSON.stringify(SwaggerModule.createDocument(app, new DocumentBuilder().build()));
  await app.listen(0, '127.0.0.1');
  const send = async (path: string, body?: string): Promise<unknown[]> => {
    const post = body
      ? { method: 'POST', body, headers: { 'content-type': 'application/json' } }
      : {};
    const reply = await fetch((await app.getUrl()) + path, post);
    return [reply.status, JSON.parse(await reply.text())];
  };
  try {
    const shown = [
      ...readFileSync('requests.http', 'utf8').matchAll(/^GET (\S+)\s+(\d+) ([^]*?\} \})$/gm),
    ];
    deepStrictEqual(shown.length, 2);
    for (const [, path, status, body] of shown) {
      deepStrictEqual(await send(path), [Number(status), JSON.parse(body)]);
      const untyped = (text: string): string => text.replace(/\/users/g, '/more/untyped');
      deepStrictEqual(await send(untyped(path)), [Number(status), JSON.parse(untyped(body))]);
    }
    deepStrictEqual(await send('/more?name=Ada&most=7'), [200, [{ id: 7 }]]);
    deepStrictEqual(
      await send('/more', JSON.stringify(buildQuery<typeof rules>().where('id', 'gt', 7))),
      [200, [{ id: 8 }]],
    );
    ok(JSON.stringify(await send('/more', '{')).includes('"query":'));
    for (const part of [
      'filter[status][eq]',
      '"UsersFindAllPage":{',
      '"hasNextPage":{',
      '"requestBody"',
    ])
      ok(document.includes(part), part);
  } finally {
    await app.close();
    await db.destroy();
  }
  await checkNeighbours();
  await checkDownloads();
  await checkRequests();
  await checkDocuments();
}
