import { defineRules, defineSchema } from '../dist/esm/core.js';

const KINDS = [
  { type: 'int', operator: 'gte', value: (input) => String(input % 1e9) },
  { type: 'string', operator: 'contains', value: (input) => `love${input}` },
  { type: 'float', operator: 'lt', value: (input) => `${input}.5` },
  { type: 'int', operator: 'ne', value: (input) => String(input % 977) },
  { type: 'string', operator: 'eq', value: (input) => `name${input}` },
];

export const fieldsOf = (count) =>
  Array.from({ length: count }, (_, index) => ({
    name: `field${index}`,
    ...KINDS[index % KINDS.length],
  }));

export const rules = defineRules({
  schema: defineSchema({
    key: 'field0',
    fields: Object.fromEntries(fieldsOf(100).map(({ name, type }) => [name, type])),
  }),
  filters: ['*'],
  sorts: ['*'],
});

/** Query strings as a server gets them: flat, and different each time. */
export function texts(write) {
  const made = Array.from({ length: 20_000 }, (_, input) =>
    Buffer.from(write(input)).toString('latin1'),
  );
  return (input) => made[input % made.length];
}

export const nativeQuery = (fields) => (input) =>
  `${fields.map(({ name, operator, value }) => `filter[${name}][${operator}]=${value(input)}`).join('&')}&sort=-field0&page=${(input % 50) + 1}`;

export const productRules = defineRules({
  schema: defineSchema({
    key: 'id',
    fields: {
      ...{ id: 'int', categoryId: 'int', name: 'string', active: 'boolean', createdAt: 'datetime' },
      price: { type: 'decimal', precision: 10, scale: 2 },
    },
  }),
  filters: ['*'],
  sorts: ['*'],
});

/** What a list page with a filter bar sends: a list, a decimal, a boolean, a time, text, two sort keys. */
export const mixedPairs = (input) => [
  ['filter[categoryId][in]', [input % 97, 100 + (input % 89), 200 + (input % 83)].join()],
  ['filter[price][gte]', `${input % 500}.99`],
  ['filter[active]', String(input % 2 === 0)],
  ['filter[createdAt][lt]', new Date(1.7e12 + input * 61_001).toISOString()],
  ['filter[name][icontains]', `blue ${input}`],
  ['sort', '-createdAt,name'],
  ['page', String((input % 50) + 1)],
];

const formsOf = (pairsOf) => ({
  plain: (input) =>
    pairsOf(input)
      .map((pair) => pair.join('=').replace(' ', '+'))
      .join('&'),
  'percent-encoded': (input) => String(new URLSearchParams(pairsOf(input))),
});

export const MIXED_QUERIES = formsOf(mixedPairs);

export const orderRules = defineRules({
  schema: defineSchema({
    key: 'id',
    fields: {
      ...{ id: 'int', customerId: 'uuid', createdAt: 'datetime' },
      status: { type: 'enum', values: ['open', 'paid', 'sent', 'cancelled'] },
      total: { type: 'decimal', precision: 10, scale: 2 },
    },
  }),
  filters: ['*'],
  sorts: ['*'],
});

const dayOf = (input) => new Date(1.7e12 + (input % 900) * 86_400_000).toISOString().slice(0, 10);

/** What a back office sends: a list of an enum, a UUID, two days, a range of decimals, a page size. */
export const ORDER_QUERIES = formsOf((input) => [
  ['filter[status][in]', input % 2 ? 'open,paid' : 'paid,sent'],
  ['filter[customerId]', `3f2b8c1e-7d4a-4e9b-a6c5-${String(input).padStart(12, '0')}`],
  ['filter[createdAt][gte]', dayOf(input)],
  ['filter[createdAt][lte]', dayOf(input + 30)],
  ['filter[total][between]', `${input % 90}.50,${100 + (input % 400)}`],
  ['sort', '-createdAt'],
  ['page', String((input % 50) + 1)],
  ['perPage', '25'],
]);
