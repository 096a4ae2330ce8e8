// A JSON number may have more digits than a double. The oracle is JavaScript's own reading of it.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate, sqlSchema } from 'nestjs-dynamic-query/sql';
import { available, OPENERS } from './support/servers.js';

const SIZES = [
  ...['0', '1e-400', '2.5e-324', '5e-324', '0.1', '0.10000000000000001', '0.10000000000000002'],
  ...[
    '0.99999999999999994',
    '0.99999999999999995',
    '1',
    '1.0000000000000001',
    '1.0000000000000002',
  ],
  // The odd ones lie halfway between two doubles.
  ...[1n, 2n, 3n, 4n, 5n].map((more) => String(2n ** 53n + more)),
  ...['1.7976931348623157e308', '1.8e308'],
];
const NUMBERS = SIZES.flatMap((size) => [size, `-${size}`]);
const STORED = [...NUMBERS, '"1"', 'true', 'null', '[1]', '[]', '{}'];
const TESTS = {
  gt: (a, b) => a > b,
  gte: (a, b) => a >= b,
  lt: (a, b) => a < b,
  lte: (a, b) => a <= b,
};

const rules = {
  schema: sqlSchema({
    table: 't',
    key: 'id',
    fields: { id: 'int', c: { type: 'opaque', json: true } },
  }),
  computed: { 'c.*': { json: 'c', type: 'float' } },
  filters: ['c.*'],
  select: ['id'],
};

test.each(available('pglite', 'postgres'))(
  'on %s, a range of a key goes by the nearest double',
  async (kind) => {
    const { run, close } = await OPENERS[kind]();
    try {
      await run('CREATE TABLE t (id INT PRIMARY KEY, c JSONB)');
      await run(`INSERT INTO t VALUES ${STORED.map((text, id) => `(${id}, '{"n": ${text}}')`)}`);
      const values = STORED.map((text) => JSON.parse(text));
      for (const bound of new Set(values.filter(Number.isFinite)))
        for (const [operator, holds] of Object.entries(TESTS)) {
          const query = parseQuery(
            { filter: { 'c.n': { [operator]: String(bound) } }, perPage: 100 },
            rules,
          );
          const { data } = await paginate({ dialect: 'postgres', run }, query);
          const wanted = values.flatMap((one, id) =>
            Number.isFinite(one) && holds(one, bound) ? id : [],
          );
          expect([operator, bound, data.map(({ id }) => id)]).toEqual([operator, bound, wanted]);
        }
    } finally {
      await close();
    }
  },
);
