import { ValidationPipe, type INestApplication } from '@nestjs/common';
import { NestFactory, type AbstractHttpAdapter } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { validationExceptionFactory } from 'nestjs-dynamic-query';
import { AppModule } from './app.module.js';
import { openStore } from './back-ends/index.js';
import { settings } from './settings.js';

export async function serve(): Promise<void> {
  const store = await openStore();
  const app = await NestFactory.create(AppModule.over(store), await platform(), {
    logger: ['error', 'warn'],
    abortOnError: false,
  });
  // Only the route that takes a body needs this.
  app.useGlobalPipes(new ValidationPipe({ exceptionFactory: validationExceptionFactory }));
  const about = new DocumentBuilder().setTitle('Music store').setVersion('1').build();
  SwaggerModule.setup('docs', app, SwaggerModule.createDocument(app, about));

  const origin = await listen(app);
  console.log(`Music store: ${settings.backEnd} on ${store.description}, ${settings.platform}`);
  console.log(`Explorer: open ${new URL(origin).host} in a browser`);
  console.log(`Swagger UI: ${origin}/docs`);
  console.log('Try these in a browser, or with curl -g:');
  console.log(`  ${origin}/tracks?filter[unitPrice][gte]=1&sort=-milliseconds&perPage=3`);
  console.log(`  ${origin}/albums?search=live&include=artist,tracks&perPage=2`);
  console.log(`  ${origin}/tracks?filter[nmae]=x&filter[bytes][gt]=big&perPage=1000  (a 400)`);
}

async function platform(): Promise<AbstractHttpAdapter> {
  if (settings.platform === 'fastify') {
    return new (await import('@nestjs/platform-fastify')).FastifyAdapter();
  }
  return new (await import('@nestjs/platform-express')).ExpressAdapter();
}

async function listen(app: INestApplication): Promise<string> {
  const { host, port } = settings;
  // Nest would log the failure too, with its stack.
  app.useLogger(false);
  try {
    await app.listen(port, host);
  } catch (error) {
    const isBusy = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    const message = isBusy ? `port ${port} is in use; set PORT to another` : `HOST is "${host}"`;
    throw new Error(message, { cause: error });
  }
  app.useLogger(['error', 'warn']);
  return app.getUrl();
}
