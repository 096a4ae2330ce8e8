// Each version of Nest pipes a file in its own way, on each platform.
import { deepStrictEqual, match, ok, rejects } from 'node:assert';
import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Module,
  Param,
  UseInterceptors,
} from '@nestjs/common';
import { NestFactory, type AbstractHttpAdapter } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Exclude } from 'class-transformer';
import { DynamicQueryModule, exportRows } from 'nestjs-dynamic-query';

class Row {
  @Exclude() pin = 'secret';
  constructor(readonly id: number) {}
}

let onClosed = (): void => undefined;

async function* failingAfter(count: number): AsyncGenerator<Row> {
  try {
    for (let id = 1; id <= count; id++) yield new Row(id);
    throw new Error('the database is down');
  } finally {
    onClosed();
  }
}

@Controller()
@UseInterceptors(ClassSerializerInterceptor)
class RowsController {
  @Get()
  whole() {
    return exportRows([new Row(1)], { format: 'csv' });
  }

  @Get(':count')
  failing(@Param('count') count: string) {
    return exportRows(failingAfter(Number(count)), { format: 'csv' });
  }
}

@Module({ imports: [DynamicQueryModule.forRoot()], controllers: [RowsController] })
class RowsModule {}

async function checkOn(adapter: AbstractHttpAdapter): Promise<void> {
  const errors: string[] = [];
  const error = (message: unknown): void => void errors.push(String(message));
  const logger = { log: () => undefined, warn: error, error };
  const app = await NestFactory.create(RowsModule, adapter, {
    logger,
    abortOnError: false,
    forceCloseConnections: true,
  });
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  try {
    deepStrictEqual(await (await fetch(url)).text(), 'id\r\n1\r\n');
    const early = await fetch(`${url}/0`);
    deepStrictEqual(early.status, 500);
    ok(!(await early.text()).includes('database'));

    for (const count of [1, 20_000]) {
      errors.length = 0;
      const late = await fetch(`${url}/${count}`);
      deepStrictEqual(late.status, 200);
      await rejects(late.text());
      match(errors.join('\n'), /^An export was cut short: the database is down$/);
    }

    errors.length = 0;
    for (const method of ['GET', 'HEAD']) {
      const closed = new Promise<void>((resolve) => (onClosed = resolve));
      await (await fetch(`${url}/Infinity`, { method })).body?.cancel();
      await closed;
    }
    deepStrictEqual(errors.join('\n'), '');
  } finally {
    await app.close();
  }
}

export async function checkDownloads(): Promise<void> {
  await checkOn(new ExpressAdapter());
  await checkOn(new FastifyAdapter());
}
