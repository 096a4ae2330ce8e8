import { buildQuery } from 'nestjs-dynamic-query/client';
import { parseQuery, trusted } from 'nestjs-dynamic-query/core';
import { BOSS, sorted, valueAt, worldOf } from '../support/contract.js';
import { personRules } from '../support/routes.js';

const { person: people, note: notes, org: orgs } = worldOf();
const pick = (row, ...names) => row && Object.fromEntries(names.map((name) => [name, row[name]]));

export async function collect(rows) {
  const all = [];
  for await (const row of rows) all.push(row);
  return all;
}

export function rows(it) {
  test('every type has one form, and computed fields come only when asked for', async () => {
    const { data } = await it.page({ fields: it.paths.fields, perPage: 100 });
    // Prisma itself reads a null list as an empty one.
    const cells = (row) =>
      it.paths.fields.map(
        (path) => valueAt(row, path) ?? (path === 'labels' && it.name === 'prisma' ? [] : null),
      );
    expect(data.map(cells)).toEqual(people.map(cells));
    const [first] = (await it.call('paginate', 'person', parseQuery('', it.rules))).data;
    expect(first.localAt.toISOString()).toBe(people[0].localAt);
    expect(Object.keys(first)).not.toContain('noteCount');
  });

  test('a missing or deleted to-one relation is null, and a to-many one is an array in key order', async () => {
    const fields = `id,payer.name,${BOSS}.id,${BOSS}.org.name,tags.label,notes.seq,org.code,org.members.id`;
    expect((await it.page({ fields, perPage: 100 })).data).toEqual(
      people.map((one) => ({
        id: one.id,
        payer: pick(one.payer, 'name'),
        [BOSS]: one[BOSS] && { id: one[BOSS].id, org: pick(one[BOSS].org, 'name') },
        tags: one.tags.map((tag) => pick(tag, 'label')),
        notes: one.notes.map((note) => pick(note, 'seq')),
        org: one.org && {
          code: one.org.code,
          members: one.org.members.map((member) => pick(member, 'id')),
        },
      })),
    );
  });

  test('composite and text keys end the sort, and carry includes', async () => {
    const hasMarks = !it.lacks.includes('composite foreign keys');
    const noteRules = {
      schema: it.schemas.note,
      sorts: ['stars'],
      fields: ['personId', 'seq', ...(hasMarks ? ['marks.id'] : [])],
    };
    const { data, meta } = await it.page(
      { sort: '-stars', perPage: 100, fields: noteRules.fields },
      noteRules,
      'note',
    );
    const shown = (note) => ({
      ...pick(note, 'personId', 'seq'),
      ...(hasMarks && { marks: note.marks.map((mark) => pick(mark, 'id')) }),
    });
    expect([data, meta.total]).toEqual([
      sorted(notes, ['-stars', 'personId', 'seq']).map(shown),
      notes.length,
    ]);
    const codes = (await it.page('', { schema: it.schemas.org, fields: ['code'] }, 'org')).data;
    expect(codes).toEqual(sorted(orgs, ['code']).map((org) => pick(org, 'code')));
  });

  test('a hidden column is in no row and no wildcard, with or without a schema', async () => {
    for (const schema of [it.schemas.person, undefined]) {
      const rules = { schema, filters: ['*'], fields: ['*'], includes: ['reports'] };
      expect(JSON.stringify(await it.page('include=reports', rules))).not.toContain('hush');
      await expect(it.page('filter[secret]=hush', rules)).rejects.toMatchObject({
        errors: { 'filter.secret': [expect.stringContaining('not filterable')] },
      });
    }
  });

  test('rules with no schema are typed by the adapter', async () => {
    const rules = { filters: ['order', 'org.size'], sorts: ['name'], fields: ['id'] };
    expect(await it.ids('filter[order][gt]=%2B4&perPage=100', rules)).toEqual(
      people.filter(({ order }) => order > 4).map(({ id }) => id),
    );
    await expect(it.page('filter[org.size]=x', rules)).rejects.toMatchObject({
      errors: { 'filter.org.size': ['must be an integer'] },
    });
  });

  it.needs('statements')('the number of statements does not grow with the rows', async () => {
    const statementsFor = async (perPage) => {
      const before = it.statements.length;
      await it.page({ include: 'org,tags,notes,reports', sort: '-id', perPage });
      return it.statements.length - before;
    };
    const [few, many] = [await statementsFor(8), await statementsFor(45)];
    expect([few > 3, many]).toEqual([true, few]);
  });

  test('in turn, a total is counted only when it is wanted and the page does not show it', async () => {
    const before = it.statements.length;
    expect(
      (await it.page('perPage=100&fields=id', { ...it.rules, parallelStatements: 1 })).meta.total,
    ).toBe(people.length);
    expect((await it.page('count=none&fields=id')).meta).toMatchObject({
      total: null,
      totalPages: null,
      hasNextPage: true,
    });
    if (!it.lacks.includes('statements')) expect(it.statements.length - before).toBe(2);
    expect((await it.page('page=9&count=estimated')).meta).toMatchObject({
      total: people.length,
      hasNextPage: false,
    });
  });

  test('a route with no paging returns every row, up to its cap', async () => {
    expect(await it.ids('', personRules(it, { unpaged: people.length }))).toHaveLength(
      people.length,
    );
    await expect(
      it.page('', personRules(it, { unpaged: people.length - 1 })),
    ).rejects.toMatchObject({ problems: [{ path: 'filter', code: 'too_many_rows' }] });
  });

  test('iterate gives every row in batches, and stops when it is told to', async () => {
    const query = parseQuery('sort=-seenAt,noteCount&fields=id&page=2', it.rules);
    const expected = sorted(people, ['-seenAt', 'noteCount', 'id']).map((one) => pick(one, 'id'));
    expect(await collect(it.call('iterate', 'person', query, { batchSize: 7 }))).toEqual(expected);
    expect(await it.call('findFirst', 'person', query)).toEqual(expected[0]);

    const stop = new AbortController();
    const iterator = it.call('iterate', 'person', query, { batchSize: 1, signal: stop.signal });
    await iterator.next();
    const before = it.statements.length;
    stop.abort(new Error('enough'));
    await expect(iterator.next()).rejects.toThrow('enough');
    expect(it.statements).toHaveLength(before);
  });

  test('code can pass a built query or a trusted filter, in which undefined is an error', async () => {
    const built = buildQuery().where('tenant', 2).sortBy('-big').select('id').perPage(500);
    const expected = sorted(
      people.filter(({ tenant }) => tenant === 2),
      ['-big', 'id'],
    );
    expect((await it.call('paginate', 'person', built)).data).toEqual(
      expected.map((one) => pick(one, 'id')),
    );
    expect(
      await it.call('findFirst', 'person', trusted({ tenant: 2, id: { gt: 20 } })),
    ).toMatchObject({
      id: people.find(({ id, tenant }) => id > 20 && tenant === 2).id,
    });
    expect(await it.call('findFirst', 'person', trusted({ tenant: 3 }))).toBeNull();
    await expect(
      it.call('paginate', 'person', buildQuery().where('tenant', undefined)),
    ).rejects.toThrow('"tenant" is undefined');
    await expect(it.call('paginate', 'person', trusted({ tenant: undefined }))).rejects.toThrow(
      '"tenant" is undefined',
    );
    await expect(it.call('paginate', 'person', { tenant: 2 })).rejects.toThrow('trusted(filter)');
    await expect(it.call('paginate', 'person', { ...parseQuery('', it.rules) })).rejects.toThrow(
      'not a copy',
    );
  });
}
