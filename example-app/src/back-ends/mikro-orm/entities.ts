import { EntitySchema } from '@mikro-orm/core';

const id = { type: 'integer', primary: true };
const integer = { type: 'integer' };
const text = { type: 'string' };
const optionalText = { type: 'string', nullable: true };
const money = { type: 'decimal', precision: 10, scale: 2 };
const time = { type: 'Date' };

/** Shows the column of the relation whose name it starts with. */
const foreignKey = { type: 'integer', persist: false };

const one = (entity: () => EntitySchema, nullable = false): object => ({
  kind: 'm:1',
  entity,
  nullable,
});

const many = (entity: () => EntitySchema, mappedBy: string): object => ({
  kind: '1:m',
  entity,
  mappedBy,
});

const entity = (name: string, properties: Record<string, object>): EntitySchema =>
  new EntitySchema({ name, properties: { id, ...properties } });

export const artist: EntitySchema = entity('Artist', {
  name: text,
  albums: many(() => album, 'artist'),
});

export const album: EntitySchema = entity('Album', {
  title: text,
  artistId: foreignKey,
  artist: one(() => artist),
  tracks: many(() => track, 'album'),
});

export const genre = entity('Genre', { name: text });

export const playlist = entity('Playlist', { name: text });

export const track: EntitySchema = entity('Track', {
  name: text,
  composer: optionalText,
  milliseconds: integer,
  bytes: integer,
  unitPrice: money,
  albumId: foreignKey,
  genreId: foreignKey,
  album: one(() => album),
  genre: one(() => genre),
  playlists: { kind: 'm:n', entity: () => playlist, pivotTable: 'playlist_track' },
});

export const employee: EntitySchema = entity('Employee', {
  firstName: text,
  lastName: text,
  title: text,
  hireDate: time,
  birthDate: time,
  managerId: { ...foreignKey, nullable: true },
  manager: one(() => employee, true),
  reports: many(() => employee, 'manager'),
});

export const customer: EntitySchema = entity('Customer', {
  firstName: text,
  lastName: text,
  company: optionalText,
  city: text,
  state: optionalText,
  country: text,
  postalCode: optionalText,
  phone: optionalText,
  email: text,
  supportRepId: foreignKey,
  supportRep: one(() => employee),
  invoices: many(() => invoice, 'customer'),
});

export const invoice: EntitySchema = entity('Invoice', {
  customerId: foreignKey,
  invoiceDate: time,
  billingState: optionalText,
  billingCountry: text,
  total: money,
  customer: one(() => customer),
});
