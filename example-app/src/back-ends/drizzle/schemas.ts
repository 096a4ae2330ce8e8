import { relations } from 'drizzle-orm';
import { drizzleSchema } from 'nestjs-dynamic-query/drizzle';
import type { BackEnd } from '../../store.js';
import { BUILDERS, type Dialect } from './builders.js';

export function schemasFor(dialect: Dialect): BackEnd['schemas'] {
  const { table, int, text, money, time } = BUILDERS[dialect];
  const genre = table('genre', { id: int().primaryKey(), name: text().notNull() });
  const playlist = table('playlist', { id: int().primaryKey(), name: text().notNull() });
  const artist = table('artist', { id: int().primaryKey(), name: text().notNull() });
  const album = table('album', {
    id: int().primaryKey(),
    title: text().notNull(),
    artistId: int()
      .notNull()
      .references(() => artist.id),
  });
  const track = table('track', {
    id: int().primaryKey(),
    name: text().notNull(),
    composer: text(),
    milliseconds: int().notNull(),
    bytes: int().notNull(),
    unitPrice: money().notNull(),
    albumId: int()
      .notNull()
      .references(() => album.id),
    genreId: int()
      .notNull()
      .references(() => genre.id),
  });
  const playlistTrack = table('playlist_track', {
    playlistId: int().notNull(),
    trackId: int().notNull(),
  });
  const employee = table('employee', {
    id: int().primaryKey(),
    firstName: text().notNull(),
    lastName: text().notNull(),
    title: text().notNull(),
    hireDate: time().notNull(),
    birthDate: time().notNull(),
    managerId: int(),
  });
  const customer = table('customer', {
    id: int().primaryKey(),
    firstName: text().notNull(),
    lastName: text().notNull(),
    company: text(),
    city: text().notNull(),
    state: text(),
    country: text().notNull(),
    postalCode: text(),
    phone: text(),
    email: text().notNull(),
    supportRepId: int()
      .notNull()
      .references(() => employee.id),
  });
  const invoice = table('invoice', {
    id: int().primaryKey(),
    customerId: int()
      .notNull()
      .references(() => customer.id),
    invoiceDate: time().notNull(),
    billingState: text(),
    billingCountry: text().notNull(),
    total: money().notNull(),
  });

  const schema = {
    ...{ genre, playlist, artist, album, track, playlistTrack, employee, customer, invoice },
    artistRelations: relations(artist, ({ many }) => ({ albums: many(album) })),
    albumRelations: relations(album, ({ one, many }) => ({
      artist: one(artist, { fields: [album.artistId], references: [artist.id] }),
      tracks: many(track),
    })),
    trackRelations: relations(track, ({ one, many }) => ({
      album: one(album, { fields: [track.albumId], references: [album.id] }),
      genre: one(genre, { fields: [track.genreId], references: [genre.id] }),
      listings: many(playlistTrack),
    })),
    playlistTrackRelations: relations(playlistTrack, ({ one }) => ({
      track: one(track, { fields: [playlistTrack.trackId], references: [track.id] }),
      playlist: one(playlist, { fields: [playlistTrack.playlistId], references: [playlist.id] }),
    })),
    employeeRelations: relations(employee, ({ one, many }) => ({
      manager: one(employee, {
        fields: [employee.managerId],
        references: [employee.id],
        relationName: 'line',
      }),
      reports: many(employee, { relationName: 'line' }),
    })),
    customerRelations: relations(customer, ({ one, many }) => ({
      supportRep: one(employee, { fields: [customer.supportRepId], references: [employee.id] }),
      invoices: many(invoice),
    })),
    invoiceRelations: relations(invoice, ({ one }) => ({
      customer: one(customer, { fields: [invoice.customerId], references: [customer.id] }),
    })),
  };

  // SQLite's columns have no digits and no times, so these are declared. Elsewhere they change nothing.
  const MONEY = { type: 'decimal', precision: 10, scale: 2 } as const;
  return drizzleSchema(schema, {
    track: {
      through: { playlists: 'listings.playlist' },
      hidden: ['listings'],
      types: { unitPrice: MONEY },
    },
    employee: { types: { hireDate: 'datetime', birthDate: 'datetime' } },
    invoice: { types: { invoiceDate: 'datetime', total: MONEY } },
  });
}
