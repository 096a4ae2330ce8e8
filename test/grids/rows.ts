import { paginate } from 'nestjs-dynamic-query/array';
import { defineSchema, parseQuery } from 'nestjs-dynamic-query/core';

const nullable = (type) => ({ type, nullable: true });

const schema = defineSchema({
  key: 'id',
  fields: {
    id: 'int',
    name: nullable('string'),
    size: nullable('int'),
    isNew: nullable('boolean'),
    day: nullable('date'),
    at: nullable('datetime'),
    kind: { ...nullable('enum'), values: ['a', 'b', 'c'] },
    tags: { ...nullable('string'), array: true },
  },
});

// The tests run in a zone far from UTC, where a grid's local days must be the server's too.
const rules = {
  schema,
  filters: ['*'],
  sorts: ['*'],
  search: ['name'],
  maxPerPage: 500,
  timeZone: process.env.TZ,
};

export const NAMES = ['Love', 'love me', 'Glove', 'a, b', '50%', 'say "hi" now', '', null];
export const SIZES = [-2, 0, 3, 4, 5, 9, null];
export const DAYS = ['2024-03-09', '2024-03-10', '2024-03-11', '2024-11-03', null];
export const TIMES = [
  '2024-03-10T00:00:00',
  '2024-03-10T12:30:00',
  '2024-03-10T12:30:40',
  '2024-03-10T12:31:00',
  '2024-03-10T23:59:00',
  '2024-03-11T08:00:00',
  null,
];

/** The lists' lengths share few factors, so most combinations occur. */
export const ROWS = Array.from({ length: 120 }, (_, at) => ({
  id: at + 1,
  name: NAMES[at % NAMES.length],
  size: SIZES[at % SIZES.length],
  isNew: [true, false, null][at % 3],
  day: DAYS[at % DAYS.length],
  at: TIMES[(at >> 1) % TIMES.length] && new Date(TIMES[(at >> 1) % TIMES.length]),
  kind: ['a', 'b', 'c', null][(at >> 2) % 4],
  tags: ['x', 'y', 'z'].filter((_, bit) => (at >> bit) & 1),
}));

/** The ids that a server gives for a built query's URL. */
export async function idsFor(query, rows = ROWS) {
  const { data } = await paginate(
    rows,
    parseQuery(String(query.perPage(query.toJSON().perPage ?? 500)), rules),
  );
  return data.map(({ id }) => id);
}
