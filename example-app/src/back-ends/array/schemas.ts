import { defineSchema, type Schema } from 'nestjs-dynamic-query';
import { TABLES, type TableName } from '../../data/dataset.js';

const TYPES = {
  text: { type: 'string' },
  time: { type: 'datetime' },
  money: { type: 'decimal', precision: 10, scale: 2 },
} as const;

type Relations = Parameters<typeof defineSchema>[0]['relations'];

/** The other columns are integers: keys, and references to other tables. */
function schemaOf(name: TableName, relations?: Relations): Schema {
  const fields = Object.entries(TABLES[name]).map(([column, kind]: [string, string]) => {
    const type = TYPES[kind.replace('?', '') as keyof typeof TYPES] ?? { type: 'int' };
    return [column, { ...type, nullable: kind.endsWith('?') }];
  });
  return defineSchema({ name, key: 'id', fields: Object.fromEntries(fields), relations });
}

export const artist: Schema = schemaOf('artist', { albums: { schema: () => album, many: true } });

export const album: Schema = schemaOf('album', {
  artist: { schema: artist },
  tracks: { schema: () => track, many: true },
});

export const track: Schema = schemaOf('track', {
  album: { schema: album },
  genre: { schema: schemaOf('genre') },
  playlists: { schema: schemaOf('playlist'), many: true },
});

export const employee: Schema = schemaOf('employee', {
  manager: { schema: () => employee, nullable: true },
  reports: { schema: () => employee, many: true },
});

export const customer: Schema = schemaOf('customer', {
  supportRep: { schema: employee },
  invoices: { schema: () => invoice, many: true },
});

export const invoice: Schema = schemaOf('invoice', { customer: { schema: customer } });
