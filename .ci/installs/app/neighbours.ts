// A list route beside an app's own pipe and serializer, and a message handler. These rest on
// parts of Nest that differ between its versions.
import { deepStrictEqual, rejects } from 'node:assert';
import { createServer, type AddressInfo } from 'node:net';
import { ClassSerializerInterceptor, Controller, Get, Module, Query } from '@nestjs/common';
import { APP_INTERCEPTOR, APP_PIPE, NestFactory } from '@nestjs/core';
import { ClientProxyFactory, MessagePattern, Transport } from '@nestjs/microservices';
import { Transform } from 'class-transformer';
import {
  DynamicQuery,
  DynamicQueryDto,
  DynamicQueryModule,
  parseQuery,
} from 'nestjs-dynamic-query';
import { paginate, typeormSchema } from 'nestjs-dynamic-query/typeorm';
import { firstValueFrom, timeout } from 'rxjs';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';

@Entity()
class Card {
  @PrimaryColumn() id!: number;
  @Transform(({ value }) => `****${value.slice(-4)}`) @Column() number!: string;
}

const db = new DataSource({ type: 'sqljs', entities: [Card], synchronize: true });
const rules = { schema: typeormSchema(Card), scope: () => ({ id: { eq: 1 } }) };

@Controller()
class CardsController {
  @Get()
  @DynamicQuery(rules)
  list(@Query() query: DynamicQueryDto) {
    return paginate(db.getRepository(Card), query);
  }

  @MessagePattern('list')
  async answer(sent: string) {
    return paginate(db.getRepository(Card), parseQuery(sent, rules));
  }
}

const copying = { transform: async (value: unknown) => JSON.parse(JSON.stringify(value)) };

@Module({
  imports: [DynamicQueryModule.forRoot()],
  controllers: [CardsController],
  providers: [
    { provide: APP_PIPE, useValue: copying },
    { provide: APP_INTERCEPTOR, useClass: ClassSerializerInterceptor },
  ],
})
class CardsModule {}

async function freePort(): Promise<number> {
  const server = createServer();
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export async function checkNeighbours(): Promise<void> {
  await db.initialize();
  await db.manager.insert(
    Card,
    [1, 2].map((id) => ({ id, number: '4111111111111111' })),
  );
  const options = { host: '127.0.0.1', port: await freePort() };
  const app = await NestFactory.create(CardsModule, { logger: ['error'], abortOnError: false });
  app.connectMicroservice({ transport: Transport.TCP, options }, { inheritAppConfig: true });
  await app.startAllMicroservices();
  await app.listen(0, '127.0.0.1');
  const client = ClientProxyFactory.create({ transport: Transport.TCP, options });
  const send = (text: string) => firstValueFrom(client.send('list', text).pipe(timeout(5000)));
  const rows = JSON.stringify([{ id: 1, number: '****1111' }]);
  try {
    const page = JSON.parse(await (await fetch(await app.getUrl())).text());
    deepStrictEqual(JSON.stringify(page.data), rows);
    await rejects(send('page=x'), (error: { errors: object }) => 'page' in error.errors);
    deepStrictEqual(JSON.stringify((await send('page=1')).data), rows);
  } finally {
    await client.close();
    await app.close();
    await db.destroy();
  }
}
