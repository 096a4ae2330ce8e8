import { exportRows } from 'nestjs-dynamic-query';
import { iterate } from 'nestjs-dynamic-query/array';
import { defineSchema, parseQuery } from 'nestjs-dynamic-query/core';

const port = defineSchema({ key: 'id', fields: { id: 'int', name: 'string' } });
const rules = {
  schema: defineSchema({
    key: 'id',
    fields: { id: 'int', tons: 'int', leftAt: { type: 'datetime', nullable: true }, due: 'date' },
    relations: { port: { schema: port } },
  }),
  fields: ['id', 'tons', 'leftAt', 'due', 'port.name'],
  groups: ['port.name'],
  aggregates: ['tons'],
  labels: { tons: 'Cargo, in tons', 'port.name': '=Port', count: 'Ships', 'max(tons)': 'Largest' },
};
const SHIPS = [
  {
    id: 1,
    tons: 5,
    leftAt: new Date('2024-03-31T00:30:00Z'),
    due: '2024-04-01',
    port: { id: 1, name: 'Kiel' },
  },
  {
    id: 2,
    tons: 7,
    leftAt: new Date('2024-03-31T01:30:00Z'),
    due: '2024-04-02',
    port: { id: 1, name: 'Kiel' },
  },
  { id: 3, tons: 1, leftAt: null, due: '2024-04-03', port: { id: 2, name: 'Oslo' } },
];

async function linesOf(request, options = {}, rows = iterate(SHIPS, parseQuery(request, rules))) {
  const file = await exportRows(rows, { format: 'csv', ...options });
  const chunks = [];
  for await (const chunk of file.getStream()) chunks.push(chunk);
  return chunks.join('').replace('\uFEFF', '').trim().split(/\r?\n/);
}

test('labels are the headers of fields, groups and aggregates, and stay text', async () => {
  expect((await linesOf('fields=id,tons,port.name'))[0]).toBe(`id,"Cargo, in tons",'=Port`);
  expect((await linesOf('groupBy=port.name&aggregate=count,sum(tons),max(tons)'))[0]).toBe(
    `'=Port,Ships,"sum(Cargo, in tons)",Largest`,
  );
});

test('a column has its own header, and a format that gets the value and the row', async () => {
  const columns = [
    'tons',
    { path: 'id', header: 'No.', format: (id, { tons }) => `=${id}/${tons}` },
    { path: 'leftAt', format: (time) => time?.getUTCHours() ?? 'in port' },
  ];
  expect(await linesOf('', { columns })).toEqual([
    '"Cargo, in tons",No.,leftAt',
    "5,'=1/5,0",
    "7,'=2/7,1",
    "1,'=3/1,in port",
  ]);
});

test('timeZone writes each instant on the clock of that zone, and moves no day', async () => {
  const options = { timeZone: 'Europe/Berlin' };
  const expected = [
    '2024-03-31T01:30:00.000+01:00,2024-04-01',
    '2024-03-31T03:30:00.000+02:00,2024-04-02',
  ];
  expect((await linesOf('fields=leftAt,due', options)).slice(1, 3)).toEqual(expected);
  expect((await linesOf('', { ...options, columns: ['leftAt', 'due'] })).slice(1, 3)).toEqual(
    expected,
  );
  const own = [{ stops: [{ at: SHIPS[0].leftAt }] }];
  expect(
    await linesOf('', { format: 'ndjson', timeZone: 'America/St_Johns' }, own as never),
  ).toEqual(['{"stops":[{"at":"2024-03-30T22:00:00.000-02:30"}]}']);
});

test.each([
  [{ timeZone: 'Mars/Olympus' }, 'is no time zone'],
  [{ columns: [{ path: 'id', title: 'No.' }] }, 'title'],
  [{ columns: [{ path: 'id', format: 'money' }] }, 'format of "id"'],
  [{ columns: [{ path: 'id', format: async () => 1 }] }, 'must not be asynchronous'],
])('%j is an error', (options, message) => expect(linesOf('', options)).rejects.toThrow(message));
