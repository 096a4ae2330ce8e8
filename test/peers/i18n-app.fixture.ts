// Usage: node app.js express|fastify. It prints its origin.
import 'reflect-metadata';
import { Body, Catch, Controller, Get, Module, Post, Query, ValidationPipe } from '@nestjs/common';
import { APP_FILTER, BaseExceptionFilter, NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { MinLength } from 'class-validator';
import {
  DynamicQuery,
  DynamicQueryDto,
  DynamicQueryModule,
  parseQuery,
  validationExceptionFactory,
} from 'nestjs-dynamic-query';
import { AcceptLanguageResolver, I18nModule } from 'nestjs-i18n';
import { translate } from './translate.js';

const rules = { sorts: ['name'] };

class Label {
  @MinLength(4) text: string;
}

@Controller()
class Labels {
  @Get('list') @DynamicQuery(rules) list(@Query() query: DynamicQueryDto) {
    return query;
  }
  @Post('list') @DynamicQuery(rules) search(@Body() query: DynamicQueryDto) {
    return query;
  }
  @Post('label') add(@Body() label: Label) {
    return label;
  }
  @Get('by-hand') byHand() {
    parseQuery('perPage=500', rules);
  }
}

@Catch()
class Everything extends BaseExceptionFilter {}

@Module({
  imports: [
    I18nModule.forRoot({
      fallbackLanguage: 'en',
      loaderOptions: { path: 'i18n' },
      resolvers: [AcceptLanguageResolver],
    }),
    DynamicQueryModule.forRoot({ errors: { message: translate } }),
  ],
  controllers: [Labels],
  providers: [{ provide: APP_FILTER, useClass: Everything }],
})
class AppModule {}

const adapter = process.argv[2] === 'fastify' ? new FastifyAdapter() : new ExpressAdapter();
const app = await NestFactory.create(AppModule, adapter, { logger: ['error'] });
app.useGlobalPipes(new ValidationPipe({ exceptionFactory: validationExceptionFactory }));
await app.listen(0, '127.0.0.1');
console.log(await app.getUrl());
