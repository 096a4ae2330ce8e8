import { paginateWith } from 'nestjs-dynamic-query/adapter';
import { item } from './language.js';

/** A stand-in for a database: 45 rows in which every cell is the row's number. It ignores filters. */
const adapter = {
  model: item.model,
  nullsAreSmallest: true,
  readRows: async ({ offset, limit, outputs }) =>
    Array.from({ length: 45 }, (_, index) => outputs.map(() => index + 1)).slice(
      offset,
      offset + limit,
    ),
  countRows: async () => 45,
};

export const mockPage = (query) => paginateWith(adapter, query);
