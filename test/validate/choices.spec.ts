import { paginate } from 'nestjs-dynamic-query/array';
import { defineSchema, parseQuery, withFilter } from 'nestjs-dynamic-query/core';
import { flat } from 'nestjs-dynamic-query/syntaxes';
import { codesOf, errorsOf, parse, show } from '../support/language.js';

const brand = defineSchema({ key: 'id', fields: { id: 'int', name: 'string', land: 'string' } });
const schema = defineSchema({
  key: 'id',
  fields: {
    id: 'int',
    name: 'string',
    colour: 'string',
    size: 'int',
    'home.city': 'string',
    'home.street': 'string',
    password: 'string',
  },
  relations: { brand: { schema: brand }, sellers: { schema: brand, many: true } },
});
const acme = { id: 1, name: 'Acme', land: 'NL' };
const shirts = [
  ['red one', 'red', 1],
  ['plain', 'red', 2],
  ['not red', 'blue', 1],
  ['old', 'green', 2],
].map(([name, colour, size], index) => ({
  id: index + 1,
  name,
  colour,
  size,
  home: { city: 'Delft', street: 'Markt' },
  password: 'hush',
  brand: acme,
  sellers: [acme],
}));
const page = (text, rules) => paginate(shirts, parseQuery(text, rules), { schema });

describe('searchBy', () => {
  const rules = { schema, search: ['name', 'colour'] };
  const idsOf = async (input) => (await page(input, rules)).data.map(({ id }) => id);

  test('narrows the search to some of its fields', async () => {
    expect(await idsOf('search=red&searchBy=')).toEqual([1, 2, 3]);
    expect(await idsOf('search=red&searchBy=name')).toEqual([1, 3]);
    expect(await idsOf({ search: 'red', searchBy: ['colour'] })).toEqual([1, 2]);
    expect(await idsOf('searchBy=name')).toEqual([1, 2, 3, 4]);
  });

  test('takes search fields alone', () => {
    expect(errorsOf('search=a&searchBy=nmae,id')).toEqual({
      searchBy: [
        '"nmae" is not searchable; did you mean "name"?',
        '"id" is not searchable; use one of: name, note',
      ],
    });
  });

  test('is an ordinary name on a route that has no use for it, or a use of its own', () => {
    expect(codesOf('searchBy=name', { search: [] })).toEqual(['searchBy: unknown_parameter']);
    expect(parse('searchBy=x', { search: [], unknownParams: 'ignore' })).toEqual(parse(''));
    expect(parse('searchBy=x', { ignoreParams: ['searchBy'] })).toEqual(parse(''));
    const filters = [{ name: 'searchBy', path: 'name' }];
    expect(show(parse('searchBy=x', { syntax: flat, filters }).filter)).toBe('name eq "x"');
    expect(parse('searchBy=note', { syntax: flat }).searchBy).toEqual(['note']);
  });
});

describe.each([
  ['a schema', { schema }],
  ['no schema', {}],
])('fields, with %s', (_, typed) => {
  const rules = {
    ...typed,
    computed: { sellerCount: { count: 'sellers' } },
    fields: ['id', 'name', 'size', 'home.city', 'sellerCount', 'brand.name', 'brand.land'],
    defaultFields: ['id', 'name', 'brand.name'],
    includes: ['sellers'],
  };
  const rowFor = async (fields) => (await page(`fields=${fields}`, rules)).data[0];

  test.each([
    ['*', { id: 1, name: 'red one' }],
    ['*,sellerCount', { id: 1, name: 'red one', sellerCount: 1 }],
    ['size,brand.*', { size: 1, brand: { name: 'Acme' } }],
    ['id,brand.*,brand.land', { id: 1, brand: { name: 'Acme', land: 'NL' } }],
    ['id,sellers.*', { id: 1, sellers: [{ name: 'Acme', land: 'NL' }] }],
    ['home', { home: { city: 'Delft' } }],
    ['home.*', { home: { city: 'Delft' } }],
  ])('%s', async (fields, row) => expect(await rowFor(fields)).toEqual(row));

  test.each(['-*', '-brand.*', 'brand', 'name.*', 'nothing.*', '.*', '*.*', 'home.street'])(
    '%s is refused',
    (fields) =>
      expect(rowFor(fields)).rejects.toMatchObject({
        problems: [{ path: 'fields', code: 'not_selectable' }],
      }),
  );

  test('* opens neither a relation nor a sensitive field', async () => {
    expect((await page('fields=*', typed)).data[0]).not.toHaveProperty('password');
    await expect((async () => page('fields=brand.*', typed))()).rejects.toThrow('not selectable');
  });
});

describe('a multi-select facet', () => {
  const rules = {
    schema,
    filters: ['colour', 'size'],
    search: ['name'],
    facets: ['colour', { name: 'colours', path: 'colour', multiSelect: true }],
  };
  const text = ({ meta }, name) =>
    meta.facets[name].map(({ value, count }) => `${value} ${count}`).join();
  const colours = async (sent, more) =>
    text(await page(`facets=colours&${sent}`, { ...rules, ...more }), 'colours');

  test('leaves the other choices in view, while the page and a plain facet narrow', async () => {
    const found = await page('facets=colour,colours&filter[colour]=blue&filter[size]=1', rules);
    expect([found.meta.total, text(found, 'colour'), text(found, 'colours')]).toEqual([
      1,
      'blue 1',
      'blue 1,red 1',
    ]);
    expect(await colours('filter[and][0][colour][ne]=red&search=red')).toBe('blue 1,red 1');
  });

  test('keeps what is inside or and not', async () => {
    expect(await colours('filter[not][colour]=red')).toBe('blue 1,green 1');
    expect(await colours('filter[or][colour]=blue&filter[or][size]=9')).toBe('blue 1');
  });

  test("keeps the app's own conditions on that field, but not a default", async () => {
    expect(await colours('filter[colour]=blue', { scope: { colour: { ne: 'red' } } })).toBe(
      'blue 1,green 1',
    );
    const edited = withFilter(parseQuery('facets=colours', rules), { colour: 'green' });
    expect(text(await paginate(shirts, edited), 'colours')).toBe('green 1');
    expect(await colours('', { filters: [{ name: 'colour', default: 'red' }] })).toBe(
      'red 2,blue 1,green 1',
    );
  });
});
