// `deletedParam`, against the rows that were stored.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { sqlSchema } from 'nestjs-dynamic-query/sql';
import { testOrSkip } from '../../support/skips.js';
import { DATA } from '../support/data.js';
import { walk } from '../support/walk.js';
import { collect } from './rows.js';

const notes = sqlSchema({
  table: 'note',
  snakeCase: true,
  softDelete: 'deleted_at',
  key: ['personId', 'seq'],
  fields: { personId: 'int', seq: 'int' },
});

const BY_HAND = ['sql', 'kysely', 'knex'];
const WITH_ENTITIES = ['typeorm', 'sequelize'];

/** What each translator's query object finds. */
const TRANSLATED = {
  async typeorm({ dataSource, models }, query) {
    const { toQueryBuilder } = await import('nestjs-dynamic-query/typeorm');
    return toQueryBuilder(dataSource.getRepository(models.org), query).getMany();
  },
  async sequelize({ models }, query) {
    const { toFindOptions } = await import('nestjs-dynamic-query/sequelize');
    return models.org.findAll(toFindOptions(models.org, query));
  },
  async drizzle({ db, tables }, query) {
    const { toDrizzle } = await import('nestjs-dynamic-query/drizzle');
    const { fields, where } = toDrizzle(db, tables.note, query);
    return db.select(fields).from(tables.note).where(where);
  },
  async sql({ connection, run }, query) {
    const { toWhere } = await import('nestjs-dynamic-query/sql');
    const { text, values } = toWhere(connection, query);
    const rows = await run(`SELECT person_id, seq FROM note WHERE ${text}`, values);
    return rows.map((row) => ({ personId: row.person_id, seq: row.seq }));
  },
};

export function deleted(it) {
  const isKnown = [...BY_HAND, ...WITH_ENTITIES, 'drizzle'].includes(it.name);
  const known = testOrSkip(!isKnown && `${it.name} has no soft deletion that the library knows`);
  const model = WITH_ENTITIES.includes(it.name) ? 'org' : 'note';
  const keysOf = (rows) => rows.map((row) => row.code ?? `${row.personId}/${row.seq}`).sort();
  const schema = () => (BY_HAND.includes(it.name) ? notes : it.schemas[model]);
  const rules = (more = {}) => ({ schema: schema(), deletedParam: true, cursor: true, ...more });
  const own = {
    call: (method, query, options = {}) =>
      it.call(method, model, query, BY_HAND.includes(it.name) ? { schema: notes } : options),
    page: (input, route = rules()) => own.call('paginate', parseQuery(input, route)),
  };
  const WANTED = Object.entries({
    '': keysOf(DATA[model].filter((row) => !row.deletedAt)),
    with: keysOf(DATA[model]),
    only: keysOf(DATA[model].filter((row) => row.deletedAt)),
  });

  known('pages, totals, cursors and iterate have the rows that were asked for', async () => {
    for (const [deleted, keys] of WANTED) {
      const walks = await walk(own, { deleted, perPage: 7 });
      const iterated = await collect(own.call('iterate', parseQuery({ deleted }, rules())));
      expect([...walks, iterated].map(keysOf)).toEqual([keys, keys, keys]);
      expect((await own.page({ deleted, perPage: 1 })).meta.total).toBe(keys.length);
    }
  });

  known('a scope still holds', async () => {
    const gone = DATA[model].find((row) => row.deletedAt);
    const field = model === 'org' ? 'code' : 'personId';
    const route = rules({ scope: { [field]: { ne: gone[field] } } });
    const { data } = await own.page('deleted=with&perPage=100', route);
    expect(keysOf(data)).toEqual(keysOf(DATA[model].filter((row) => row[field] !== gone[field])));
  });

  testOrSkip(model !== 'org' && `${it.name} gives none here`)(
    'entities, with what they include',
    async () => {
      const query = parseQuery('deleted=only&include=members', rules({ includes: ['members'] }));
      const { data } = await own.call('paginate', query, { entities: true });
      const members = DATA.person.filter(({ orgCode }) => orgCode === 'gone');
      expect(data.map((org) => [org.code, org.members.length])).toEqual([['gone', members.length]]);
    },
  );

  testOrSkip(!TRANSLATED[it.name] && `${it.name} has no such translator`)(
    'a translator',
    async () => {
      for (const [deleted, keys] of WANTED) {
        const query = parseQuery({ deleted, perPage: 100 }, rules());
        expect(keysOf(await TRANSLATED[it.name](it, query))).toEqual(keys);
      }
    },
  );

  test('rules for a model with no known soft deletion are refused', () => {
    const route = { schema: it.schemas[isKnown ? 'event' : 'note'], deletedParam: true };
    expect(() => parseQuery('', route)).toThrow('deletedParam: no soft deletion of');
  });
}
