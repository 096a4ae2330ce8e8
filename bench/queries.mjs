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

export const MIXED_QUERIES = {
  plain: (input) =>
    mixedPairs(input)
      .map((pair) => pair.join('=').replace(' ', '+'))
      .join('&'),
  'percent-encoded': (input) => String(new URLSearchParams(mixedPairs(input))),
};
