import { once } from 'node:events';
import { createServer } from 'node:net';
import { Controller, Module, StandardSchemaValidationPipe, ValidationPipe } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import {
  ClientProxyFactory,
  EventPattern,
  MessagePattern,
  Payload,
  RpcException,
  Transport,
} from '@nestjs/microservices';
import {
  DynamicQuery,
  DynamicQueryDto,
  querySchema,
  DynamicQueryModule,
  ParsedQuery,
  parseQuery,
  QueryTimeoutError,
} from 'nestjs-dynamic-query';
import { firstValueFrom } from 'rxjs';
import { item, show } from '../support/language.js';

const rules = { schema: item, filters: ['id'] };

const validating = new StandardSchemaValidationPipe({
  exceptionFactory: (issues) => new RpcException({ issues }),
});

@Controller()
class ItemsController {
  @MessagePattern('list')
  async list(@Payload() sent) {
    return show(parseQuery(sent, rules).filter);
  }

  @MessagePattern('typed')
  typed(
    @Payload({ schema: querySchema({ ...rules, scope: { id: { gt: 0 } } }), pipes: [validating] })
    query: DynamicQueryDto,
  ) {
    return show(query.filter);
  }

  @MessagePattern('unscoped')
  unscoped(@Payload({ schema: querySchema(rules), pipes: [validating] }) query: DynamicQueryDto) {
    return query;
  }

  @MessagePattern('unvalidated')
  unvalidated(@Payload({ schema: querySchema(rules) }) query: DynamicQueryDto) {
    return query;
  }

  @EventPattern('note')
  note(@Payload() sent) {
    parseQuery(sent, rules);
  }

  @MessagePattern('slow')
  slow() {
    throw new QueryTimeoutError(50, undefined);
  }

  @MessagePattern('decorated')
  @DynamicQuery({ ...rules, requestFields: ['id'] })
  decorated(@ParsedQuery() query) {
    return show(query.filter);
  }
}

const errors = { message: (_, request) => request.headers['accept-language'] };

@Module({
  imports: [DynamicQueryModule.forRoot({ errors, requestFields: ['id'] })],
  controllers: [ItemsController],
})
class AppModule {}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

let app, client;
beforeAll(async () => {
  const tcp = { transport: Transport.TCP, options: { host: '127.0.0.1', port: await freePort() } };
  app = await NestFactory.createMicroservice(AppModule, { ...tcp, logger: false });
  app.useGlobalPipes(new ValidationPipe({ transform: true, whitelist: true }));
  await app.listen();
  client = ClientProxyFactory.create(tcp);
});
afterAll(() => (client.close(), app.close()));

const send = (pattern, data) => firstValueFrom(client.send(pattern, data));

test('a bad query in a message is answered with its errors, and the service goes on', async () => {
  await firstValueFrom(client.emit('note', { page: 'x' }), { defaultValue: null });
  await expect(send('list', { filter: { id: 'x' } })).rejects.toEqual({
    statusCode: 400,
    error: 'Bad Request',
    message: 'Validation failed',
    errors: { 'filter.id': ['must be an integer'] },
  });
  await expect(send('slow', {})).rejects.toMatchObject({ statusCode: 503 });
  expect(await send('list', { filter: { id: 1 } })).toBe('id eq 1');
});

test('a message cannot pass for a request, and so choose its own scope', async () => {
  await expect(send('decorated', { url: '/', headers: {}, id: 7 })).rejects.toMatchObject({
    message: 'Internal server error',
  });
});

test('a payload may be typed as a query, and is then refused unless something validates it', async () => {
  expect(await send('typed', { filter: { id: 1 } })).toBe('and(id eq 1, id gt 0)');
  await expect(send('typed', { filter: { id: 'x' } })).rejects.toEqual({
    issues: [{ path: ['filter', 'id'], message: 'must be an integer' }],
  });
  await expect(send('unvalidated', { id: 1 })).rejects.toMatchObject({
    message: 'Internal server error',
  });
});

test("a payload's query may not go without a scope where the module has one", async () => {
  await expect(send('unscoped', {})).rejects.toMatchObject({ message: 'Internal server error' });
});
