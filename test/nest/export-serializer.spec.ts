import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Query,
  SerializeOptions,
  UseInterceptors,
} from '@nestjs/common';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
import { DynamicQuery, DynamicQueryDto, exportRows } from 'nestjs-dynamic-query';
import { iterate, paginate, typeormSchema } from 'nestjs-dynamic-query/typeorm';
import { AfterLoad, Column, DataSource, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { startApp } from '../support/app.js';
import { csvAt } from '../support/csv.js';

class Address {
  @Expose({ name: 'town' }) @Column('text') city;
}

@Entity()
class Holder {
  @PrimaryColumn('int') id;
  @Expose({ name: 'full_name' }) @Column('text') name;
  @Expose({ groups: ['admin'] }) @Column('int') score;
  @Exclude() @Column('text') pin;
  @Column('text') password;
  @Column(() => Address) address;

  @Expose() get pinLength() {
    return this.pin?.length;
  }
}

@Entity()
class Card {
  @PrimaryColumn('int') id;
  @Transform(({ value }) => `****${value.slice(-4)}`, { toPlainOnly: true }) @Column('text') number;
  @ManyToOne(() => Holder) holder;

  @AfterLoad() mark() {
    this.isLoaded = true;
  }
}

class HolderDto {
  @Expose() id;
}

class CardDto {
  @Expose() id;
  @Expose() @Type(() => HolderDto) holder;
}

class Mapped {
  id = 1;
  @Exclude() note = 'secret';
}

const db = new DataSource({ type: 'sqljs', entities: [Holder, Card], synchronize: true });
const rules = {
  schema: typeormSchema(Card),
  filters: ['id'],
  fields: ['*', 'holder.*'],
  includes: ['holder'],
};

// The only card with a holder comes long after the header.
beforeAll(async () => {
  await db.initialize();
  const holder = { id: 1, name: 'Ada', score: 7, pin: 'secret', password: 'secret' };
  await db.manager.insert(Holder, { ...holder, address: { city: 'Oslo' } });
  for (let id = 1; id <= 120; id++)
    await db.manager.insert(Card, {
      id,
      number: '41119999',
      holder: id === 120 ? { id: 1 } : null,
    });
});
afterAll(() => db.destroy());

function start({ options = {}, entities = false, interceptors = [ClassSerializerInterceptor] }) {
  const rows = (query) => iterate(db.getRepository(Card), query, { entities });
  @Controller()
  @SerializeOptions(options)
  @UseInterceptors(...interceptors)
  class CardsController {
    @Get('page')
    @DynamicQuery(rules)
    page(@Query() query: DynamicQueryDto) {
      return paginate(db.getRepository(Card), query, { entities });
    }

    @Get('csv')
    @DynamicQuery(rules)
    csv(@Query() query: DynamicQueryDto) {
      return exportRows(rows(query), { format: 'csv' });
    }

    @Get('ndjson')
    @DynamicQuery(rules)
    ndjson(@Query() query: DynamicQueryDto) {
      return exportRows(rows(query), { format: 'ndjson' });
    }

    @Get('mapped')
    mapped() {
      return exportRows([new Mapped()], { format: 'csv' });
    }
  }
  return startApp({ controllers: [CardsController] });
}

const flat = (row, prefix = '') =>
  Object.entries(row).flatMap(([key, value]) =>
    typeof value === 'object' ? flat(value, `${prefix}${key}.`) : [[prefix + key, String(value)]],
  );

describe.each([
  ['no serializer', { interceptors: [] }],
  ['entities and no serializer', { interceptors: [], entities: true }],
  ['a serializer', {}],
  ['entities', { entities: true }],
  ['groups', { options: { groups: ['admin'] } }],
  ['excludePrefixes', { options: { excludePrefixes: ['num'] } }],
  ['a type', { options: { type: CardDto, excludeExtraneousValues: true } }],
])('with %s', (_, definition) => {
  test.each(['include=holder', 'fields=id,holder.id'])(
    '%s exports what the page shows',
    async (asked) => {
      const { origin, get } = await start(definition);
      const [shown] = (await get(`/page?${asked}&filter[id]=120`)).body.data;
      const text = await (await fetch(`${origin}/ndjson?${asked}`)).text();
      expect(JSON.parse(text.split('\n')[119])).toEqual(shown);
      expect(text).not.toContain('secret');

      const [header, ...records] = await csvAt(`${origin}/csv?${asked}`);
      const last = header.map((name, at) => [name, records[119][at]]);
      expect(Object.fromEntries(last)).toEqual(Object.fromEntries(flat(shown)));
      expect(await csvAt(`${origin}/csv?${asked}&filter[id]=0`)).toEqual([
        header.filter((name) => name !== 'isLoaded'),
      ]);
    },
  );
});

test("transforms apply, and so do the decorators of the app's own rows", async () => {
  const { origin } = await start({});
  expect((await csvAt(`${origin}/csv`))[1]).toEqual(['1', '****9999']);
  expect(await csvAt(`${origin}/mapped`)).toEqual([['id'], ['1']]);
});
