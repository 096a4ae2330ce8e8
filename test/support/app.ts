import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { DynamicQueryModule } from 'nestjs-dynamic-query';

export const PLATFORMS = ['express', 'fastify'];

const running = [];
afterAll(() => Promise.all(running.map((app) => app.close())));

export function createApp({
  controllers,
  platform = 'express',
  options = undefined,
  imports = [DynamicQueryModule.forRoot(options)],
  providers = [],
  preview = false,
  logger = false,
}) {
  @Module({ imports, controllers, providers })
  class AppModule {}
  const adapter = platform === 'fastify' ? new FastifyAdapter() : new ExpressAdapter();
  return NestFactory.create(AppModule, adapter, { logger, abortOnError: false, preview });
}

export function documentOf(app, openapi = '3.0.0') {
  const config = { ...new DocumentBuilder().build(), openapi };
  return JSON.parse(JSON.stringify(SwaggerModule.createDocument(app, config)));
}

/** Starts a real app on a free port. It is closed after the file's last test. */
export async function startApp(definition) {
  const app = await createApp(definition);
  running.push(app);
  definition.prepare?.(app);
  await app.listen(0, '127.0.0.1');
  return { app, ...client(await app.getUrl()) };
}

export function client(origin) {
  async function send(path, init) {
    const response = await fetch(origin + path, init);
    // Parsed here, so that the objects belong to the test's own realm.
    const body = JSON.parse(await response.text());
    return { status: response.status, headers: response.headers, body };
  }
  return {
    origin,
    get: (path, headers = {}) => send(path, { headers }),
    post: (path, body, headers = {}) =>
      send(path, {
        method: 'POST',
        headers: { 'content-type': 'application/json', ...headers },
        body: JSON.stringify(body),
      }),
  };
}
