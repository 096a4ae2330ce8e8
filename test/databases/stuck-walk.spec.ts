import {
  defineSchema,
  iterateWith,
  paginateWith,
  parseQuery,
  trusted,
} from 'nestjs-dynamic-query/core';

const schema = defineSchema({ name: 'Item', key: 'id', fields: { id: 'int' } });
const rules = { schema, cursor: true, defaultPerPage: 1 };

/** A stand-in for a database whose comparisons do not follow its sort: it answers in a circle. */
function circling(length) {
  let reads = 0;
  return {
    model: schema.model,
    nullsAreSmallest: true,
    async readRows({ outputs }) {
      const id = reads++ % length;
      return [id, 100].map((value) => outputs.map(() => value));
    },
    countRows: async () => 100,
  };
}

test.each([1, 2, 7])('iterate throws in a circle of %i batches', async (length) => {
  const rows = [];
  const drain = async () => {
    for await (const row of iterateWith(circling(length), trusted({}), { batchSize: 1 }))
      rows.push(row);
  };
  await expect(drain()).rejects.toThrow('A walk over Item cannot advance');
  expect(rows.length).toBeLessThan(3 * length);
});

test('a cursor that leads to its own row throws', async () => {
  const adapter = circling(1);
  const { meta } = await paginateWith(adapter, parseQuery('', rules));
  await expect(
    paginateWith(adapter, parseQuery({ cursor: meta.nextCursor }, rules)),
  ).rejects.toThrow('cannot advance');
});
