// Writes the example app's document in each version of OpenAPI, below the folder that is given.
import { mkdirSync, writeFileSync } from 'node:fs';
import { Controller, Get, Post } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { ApiDynamicQuery, defineSchema, ParsedQuery } from 'nestjs-dynamic-query';
import { AppModule } from '../../example-app/dist/app.module.js';

// The example app has no enum, so this route adds one. It is only compiled.
const format = { type: 'enum', values: ['vinyl', 'tape'], nullable: true };
const schema = defineSchema({ name: 'Release', key: 'id', fields: { id: 'int', format } });
const rules = { schema, filters: ['*'], sorts: ['*'], facets: ['format'], groups: ['format'] };

class ReleasesController {
  list() {}
  search() {}
}
for (const [method, verb, from] of [
  ['list', Get(), 'query'],
  ['search', Post(), 'body'],
]) {
  const { prototype } = ReleasesController;
  ParsedQuery(from)(prototype, method, 0);
  const descriptor = Object.getOwnPropertyDescriptor(prototype, method);
  Reflect.decorate([verb, ApiDynamicQuery(rules)], prototype, method, descriptor);
}
Controller('releases')(ReleasesController);

const module = { ...AppModule.over({}), controllers: [ReleasesController] };
const app = await NestFactory.create(module, { preview: true, logger: ['error'] });
for (const version of ['3.0', '3.1']) {
  const about = new DocumentBuilder().setTitle('Music store').setOpenAPIVersion(`${version}.0`);
  const document = SwaggerModule.createDocument(app, about.build());
  mkdirSync(`${process.argv[2]}/${version}`);
  writeFileSync(`${process.argv[2]}/${version}/openapi.json`, JSON.stringify(document));
}
