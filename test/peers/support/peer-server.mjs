// The real nestjs-paginate, @dataui/crud and Kavo over the example app's database, at DATABASE_URL.
// Employees have a relation that may be missing, so they are served by this library here too.
import 'reflect-metadata';
import { Crud } from '@dataui/crud';
import { TypeOrmCrudService } from '@dataui/crud-typeorm';
import { Controller, Get, Module, Query } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Paginate, paginate as peerPaginate } from 'nestjs-paginate';
import { DataSource } from 'typeorm';
import * as dynamic from '../../../dist/esm/index.js';
import { paginate, typeormSchema } from '../../../dist/esm/adapters/typeorm/index.js';
import { crud, nestjsPaginate } from '../../../dist/esm/syntaxes/index.js';
import * as entities from '../../../example-app/dist/back-ends/typeorm/entities.js';
import { kavoTracks } from './kavo.mjs';
import { MODELS } from './models.mjs';

const url = process.env.DATABASE_URL;
const source = new DataSource({ type: 'postgres', url, entities: Object.values(entities) });
await source.initialize();

function controller(path, argument, answer, ...decorators) {
  class Routes {
    list(query) {
      return answer(query);
    }
  }
  const { prototype } = Routes;
  Reflect.defineMetadata(
    'design:paramtypes',
    [decorators[0] ? dynamic.DynamicQueryDto : Object],
    prototype,
    'list',
  );
  argument(prototype, 'list', 0);
  Reflect.decorate(
    [Get(), ...decorators],
    prototype,
    'list',
    Object.getOwnPropertyDescriptor(prototype, 'list'),
  );
  return Reflect.decorate([Controller(path)], Routes);
}

const controllers = Object.entries(MODELS).flatMap(
  ([name, { entity, filters, sorts, search, joins }]) => {
    const repository = source.getRepository(entities[entity]);
    const config = {
      sortableColumns: sorts,
      searchableColumns: search,
      filterableColumns: Object.fromEntries(Object.keys(filters).map((column) => [column, true])),
      relations: process.env.PEER_DEFAULTS ? [] : [joins[0]],
      throwOnInvalidFilter: !process.env.PEER_DEFAULTS,
      nullSort: 'last',
      relativePath: true,
    };
    class CrudRoutes {
      service = new TypeOrmCrudService(repository);
    }
    const query = { maxLimit: 100, join: Object.fromEntries(joins.map((join) => [join, {}])) };
    const options = {
      model: { type: entities[entity] },
      routes: { only: ['getManyBase'] },
      query,
      validation: false,
    };
    return [
      controller(`compat/nestjs-paginate/${name}`, Paginate(), (sent) =>
        peerPaginate(sent, repository, config),
      ),
      Reflect.decorate([Crud(options), Controller(`compat/crud/${name}`)], CrudRoutes),
    ];
  },
);

const { filters, sorts, search, joins } = MODELS.employees;
const rules = {
  ...{ schema: typeormSchema(entities.Employee), filters: Object.keys(filters), sorts, search },
  ...{ includes: joins, fields: ['*'] },
};
const own = Object.entries({ 'nestjs-paginate': nestjsPaginate, crud }).map(([name, syntax]) =>
  controller(
    `compat/${name}/employees`,
    Query(),
    (query) => paginate(source.getRepository(entities.Employee), query),
    dynamic.DynamicQuery({ ...rules, syntax }),
  ),
);

async function serve(metadata) {
  const app = await NestFactory.create(Reflect.decorate([Module(metadata)], class {}), {
    logger: false,
  });
  // @dataui/crud expects the nested parser that Express 4 had by default.
  app.set('query parser', 'extended');
  await app.listen(0, '127.0.0.1');
  return app.getUrl();
}

const peers = await serve({ controllers });
const ours = await serve({ imports: [dynamic.DynamicQueryModule.forRoot()], controllers: own });
// Kavo's exception filter is global, so it gets an app of its own.
const kavo = await serve(kavoTracks(source, entities.Track));
console.log(JSON.stringify({ peers, kavo, ours }));
