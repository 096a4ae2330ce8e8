// `select`, and public names for fields.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { BOSS, sorted, worldOf } from '../support/contract.js';
import { collect } from './rows.js';

const { person: people } = worldOf();
const asJson = (value) => JSON.parse(JSON.stringify(value));

export function shapes(it) {
  const route = (more) => ({
    schema: it.schemas.person,
    relationScopes: it.relationScopes?.person ?? {},
    defaultPerPage: 100,
    ...more,
  });
  const rowsOf = async (text, more) => (await it.page(text, route(more))).data;

  test('every row holds what select lists, whatever the client chooses', async () => {
    const rules = {
      computed: { noteCount: { count: 'notes' } },
      select: ['id', 'noteCount', 'org.name', 'notes.seq'],
      fields: ['id', 'nick', 'order'],
      includes: ['org'],
    };
    const expected = (more) =>
      people.map((one) => ({
        id: one.id,
        noteCount: one.notes.length,
        org: one.org && { name: one.org.name },
        notes: one.notes.map(({ seq }) => ({ seq })),
        ...more(one),
      }));
    expect(await rowsOf('fields=nick', rules)).toEqual(expected(({ nick }) => ({ nick })));
    expect(await rowsOf('fields=-id,-nick&include[org]=false', rules)).toEqual(
      expected(({ order }) => ({ order })),
    );
  });

  const NAMED = {
    computed: { noteCount: { count: 'notes' } },
    select: [
      { name: 'id', path: 'uid' },
      { name: 'number', path: 'id' },
      'price',
      { name: 'cost', path: 'price' },
      { name: 'notes', path: 'noteCount' },
      { name: 'employer', path: 'org.name' },
      { name: 'bossSince', path: `${BOSS}.seenAt` },
      { name: 'reports.employer', path: 'reports.org.name' },
    ],
    sorts: ['noteCount'],
    cursor: true,
  };
  const named = (one) => ({
    id: one.uid,
    number: one.id,
    price: one.price,
    cost: one.price,
    notes: one.notes.length,
    employer: one.org?.name ?? null,
    bossSince: one[BOSS]?.seenAt ?? null,
    reports: one.reports.map(({ org }) => ({ employer: org?.name ?? null })),
  });

  test('a public name holds the value of its path, in pages and in batches', async () => {
    expect(await rowsOf('sort=noteCount&perPage=20', { ...NAMED, cursor: false })).toEqual(
      sorted(people, ['noteCount', 'id']).slice(0, 20).map(named),
    );
    const rows = it.call('iterate', 'person', parseQuery('', route(NAMED)), { batchSize: 30 });
    expect(asJson(await collect(rows))).toEqual(people.map(named));
  });

  test('a public name is null where a scope hides the related row', async () => {
    const rules = {
      fields: ['id', { name: 'employer', path: 'org.name' }],
      relationScopes: { ...it.relationScopes?.person, org: { size: { isNull: true } } },
    };
    const expected = people.map(({ id, org }) => ({
      id,
      employer: org?.size === null ? org.name : null,
    }));
    expect(await rowsOf('fields=id,employer', rules)).toEqual(expected);
    expect(expected).not.toEqual(
      people.map(({ id, org }) => ({ id, employer: org?.name ?? null })),
    );
  });

  test('a search field may have a public name', async () => {
    const rules = { fields: ['id'], search: ['name', { name: 'employer', path: 'org.name' }] };
    const { name } = people.find(({ org }) => /^\w+$/.test(org?.name ?? '')).org;
    expect(await rowsOf(`search=${name}&searchBy=employer`, rules)).toEqual(
      people
        .filter(({ org }) => org?.name.toLowerCase().includes(name.toLowerCase()))
        .map(({ id }) => ({ id })),
    );
  });

  it.needs('a translator')('a translator keeps select, and refuses a public name', async () => {
    const translated = async (select) =>
      it.translated(parseQuery('fields=id', route({ select, fields: ['id'] })));
    expect(asJson(await translated(['order'])).map(({ order }) => order)).toEqual(
      people.map(({ order }) => order),
    );
    await expect(translated([{ name: 'rank', path: 'order' }])).rejects.toMatchObject({
      errors: { fields: [expect.stringContaining('"rank"')] },
    });
  });
}
