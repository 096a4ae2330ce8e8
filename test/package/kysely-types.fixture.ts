// Compiled, and never run.
import type { Knex } from 'knex';
import type { Generated, Kysely, Transaction } from 'kysely';
import { trusted, type Schema } from 'nestjs-dynamic-query';
import * as knexAdapter from 'nestjs-dynamic-query/knex';
import { findFirst, paginate, sqlSchema, sqlSchemaFor } from 'nestjs-dynamic-query/kysely';

interface Database {
  'store.track': {
    id: Generated<number>;
    album_id: number;
    price_cents: number | null;
    mp3_url: string;
    home_city: string;
    added_at: number;
    deleted_at: Date | null;
  };
  album: { id: number; title: string };
  album_track: { album_id: number; track_id: number };
}

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
const expectSame = <A, B>(same: Same<A, B>): unknown => same;

const table = sqlSchemaFor<Database>();
const ALBUM = { table: 'album', key: 'id', fields: { id: 'int', title: 'string' } } as const;

const album: Schema<{ title: string }> = table({
  ...ALBUM,
  relations: { tracks: { schema: () => track, many: true, on: { id: 'albumId' } } },
});

const track = table({
  table: 'store.track',
  key: 'id',
  snakeCase: true,
  fields: {
    id: 'int',
    albumId: 'int',
    mp3Url: 'string',
    'home.city': 'string',
    addedAt: { type: 'datetime', epoch: 'seconds' },
    price: {
      type: 'float',
      column: 'price_cents',
      nullable: true,
      mapper: { stored: 'int', from: (cents) => ({ cents }), to: (price) => price * 100 },
    },
  },
  where: (alias) => `${alias}.id > 0`,
  softDelete: 'deleted_at',
  relations: {
    albums: {
      schema: album,
      many: true,
      through: { table: 'album_track', from: { track_id: 'id' }, to: { album_id: 'id' } },
    },
  },
});

export async function rows(db: Kysely<Database>, own: Transaction<Database>, knex: Knex) {
  const row = (await findFirst(own, trusted({}), {
    schema: track,
    from: db.selectFrom('store.track'),
  }))!;
  expectSame<typeof row.price, { cents: number } | null>(true);
  expectSame<typeof row.addedAt, Date>(true);
  expectSame<typeof row.albums, { title: string }[]>(true);
  // @ts-expect-error A builder has no connection.
  await paginate(db.selectFrom('album'), trusted({}));
  // @ts-expect-error It is no SELECT.
  await paginate(db, trusted({}), { from: db.deleteFrom('album') });

  const builder = knex<Database['album']>('album').select('id', 'title').where('id', 1);
  const { data } = await knexAdapter.paginate(builder, trusted({}), { schema: album });
  expectSame<typeof data, { title: string }[]>(true);
  await knex.transaction((transaction) => knexAdapter.paginate(transaction, trusted({})));
  return [row, data];
}

// @ts-expect-error No such table.
table({ ...ALBUM, table: 'albums' });
// @ts-expect-error No such column.
table({ ...ALBUM, fields: { id: 'int', name: 'string' } });
// @ts-expect-error No such column, by its own name.
table({ ...ALBUM, fields: { id: 'int', title: { type: 'string', column: 'name' } } });
// @ts-expect-error It needs snakeCase.
table({ table: 'store.track', key: 'id', fields: { id: 'int', albumId: 'int' } });
// @ts-expect-error The column is another table's.
table({ ...ALBUM, softDelete: 'deleted_at' });

const through = { table: 'album_track', from: { album_id: 'id' }, to: { track_id: 'id' } } as const;
const list = { schema: track, many: true } as const;
table({ ...ALBUM, relations: { tracks: { ...list, through } } });
// @ts-expect-error No such junction.
table({ ...ALBUM, relations: { tracks: { ...list, through: { ...through, table: 'link' } } } });
// @ts-expect-error No such column in the junction.
table({ ...ALBUM, relations: { tracks: { ...list, through: { ...through, to: { a: 'id' } } } } });

const text = (value: string): string => value;
// @ts-expect-error `from` is given a number.
sqlSchema({ key: 'a', fields: { a: { type: 'int', mapper: { stored: 'int', from: text, to: Number } } } }); // prettier-ignore
// @ts-expect-error `to` must give a number.
sqlSchema({ key: 'a', fields: { a: { type: 'int', mapper: { stored: 'int', from: Number, to: String } } } }); // prettier-ignore
// @ts-expect-error Filters need `to`.
sqlSchema({ key: 'a', fields: { a: { type: 'int', mapper: { stored: 'int', from: Number } } } });
