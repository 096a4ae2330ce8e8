// `entities: true`. The stored rows are read with the driver, past the library and the ORM's models.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { BOSS, worldOf } from '../support/contract.js';
import { DATA } from '../support/data.js';
import { presentOn } from '../support/routes.js';
import { collect } from './rows.js';

const asJson = (value) => JSON.parse(JSON.stringify(value));
const parsed = (json) => (typeof json === 'string' ? JSON.parse(json) : json);
const ENTITIES = { entities: true };
const events = (ids) => ids.map((id) => ({ id, at: '2024-01-01T00:00:00.000Z', text: null }));

const { person: people } = worldOf();
const { id: ID, notes: NOTES } = people.find(
  ({ org, notes, tags }) => org && notes.length > 1 && tags.length > 1,
);

/** How an app of each ORM gets an entity, saves it, changes one key of JSON, and reloads. */
const ORMS = {
  typeorm: ({ dataSource, models }) => ({
    run: (text) => dataSource.query(text),
    save: (person) => dataSource.getRepository(models.person).save(person),
    saveCopy: (copy) => dataSource.getRepository(models.person).save(copy),
    setTheme: (person, theme) => (person.settings.theme = theme),
  }),
  sequelize: ({ sequelize, models }) => ({
    run: (text) => sequelize.query(text, { type: /^SELECT/.test(text) ? 'SELECT' : 'RAW' }),
    save: (person) => person.save({ returning: true }),
    saveCopy: (copy) => models.person.update(copy, { where: { id: ID } }),
    // On SQLite the column is one of text, which Sequelize does not parse.
    setTheme: (person, theme) =>
      typeof person.settings === 'string'
        ? person.set('settings', { ...parsed(person.settings), theme })
        : person.set('settings.theme', theme),
    reload: (person) => person.reload({ include: 'org' }),
  }),
  'mikro-orm': ({ orm, models }, em = orm.em.fork()) => ({
    run: (text) => em.execute(text),
    // The entity outlives the transaction that listed it.
    async first(query) {
      const { findFirst } = await import('nestjs-dynamic-query/mikro-orm');
      return em.transactional((own) =>
        findFirst(own.getRepository(models.person), query, ENTITIES),
      );
    },
    save: () => em.flush(),
    async saveCopy(copy, other = orm.em.fork()) {
      other.assign(await other.findOneOrFail(models.person, ID), copy, { ignoreUndefined: true });
      await other.flush();
    },
    setTheme: (person, theme) =>
      em.assign(person, { settings: { theme } }, { mergeObjectProperties: true }),
    reload: (person) => em.refresh(person, { populate: ['org'] }),
  }),
  mongoose: () => ({
    save: (person) => person.save(),
    setTheme: (person, theme) => person.set('settings.theme', theme),
  }),
};

/** Reads and writes the one person's stored row. */
function storeOf(it) {
  if (it.name === 'mongoose') {
    const [person, note] = [it.models.person.collection, it.models.note.collection];
    return {
      write: (values) => person.updateOne({ _id: ID }, { $set: values }),
      read: async () => ({
        ...(await person.findOne({ _id: ID })),
        notes: await note.find({ personId: ID }).toArray(),
      }),
    };
  }
  const run = (text) => ORMS[it.name](it).run(it.quoted(text));
  const literal = (value) =>
    value === null
      ? 'NULL'
      : `'${typeof value === 'object' ? JSON.stringify(value) : value}'`.replaceAll('"', '\0');
  return {
    write(values) {
      const pairs = Object.entries(values).map(([name, one]) => `"${name}" = ${literal(one)}`);
      const text = it.quoted(`UPDATE "user" SET ${pairs} WHERE id = ${ID}`);
      return ORMS[it.name](it).run(text.replaceAll('\0', '"'));
    },
    async read() {
      const [{ settings, ...row }] = await run(`SELECT * FROM "user" WHERE id = ${ID}`);
      return {
        ...row,
        settings: parsed(settings),
        notes: await run(`SELECT * FROM note WHERE person_id = ${ID} ORDER BY seq`),
        tags: await run(`SELECT "B" FROM "_PersonToTag" WHERE "A" = ${ID} ORDER BY 1`),
      };
    },
  };
}

export function entities(it) {
  const unless = (reasons = {}) =>
    it.unless(it.name in ORMS ? reasons : { [it.name]: 'it has no entities' });
  const rulesWith = (more) => ({ schema: it.schemas.person, ...more });

  unless()('they hold what plain rows hold', async () => {
    const paths = ['org.code', `${BOSS}.id`, 'notes.seq', 'tags.label', 'reports.id'];
    const query = parseQuery(
      {
        fields: ['id', 'nick', 'noteCount', ...paths, ...presentOn(it, ['notes.marks.id'])],
        filter: { 'org.size': { gte: 1 } },
        include: { notes: { filter: { stars: { gte: 2 } }, sort: '-seq' } },
        perPage: 100,
      },
      {
        extends: it.rules,
        includes: [
          { name: 'notes', filters: ['stars'], sorts: ['seq'] },
          { name: 'org', trim: 'keepParents' },
        ],
      },
    );
    const shown = (person) => [
      ...[person.id, person.nick ?? null, person.noteCount, person.org?.code, person[BOSS]?.id],
      Array.from(person.notes, ({ seq, marks = [] }) => [seq, Array.from(marks, ({ id }) => id)]),
      Array.from(person.tags, ({ label }) => label ?? null),
      Array.from(person.reports, ({ id }) => id),
      [person.name, person.secret, person.org?.name],
    ];
    const plain = (await it.call('paginate', 'person', query)).data;
    const { data } = await it.call('paginate', 'person', query, ENTITIES);
    expect(plain).toHaveLength(people.length);
    expect(data.map(shown)).toEqual(plain.map(shown));
  });

  unless({ 'the stand-in': 'it is too slow' })(
    'a batch too large for one load is whole',
    async () => {
      const ids = Array.from({ length: 5_002 }, (_, at) => at + 1);
      await it.setEvents(events(ids));
      const query = parseQuery('', { schema: it.schemas.event, fields: ['id'] });
      const found = await collect(
        it.call('iterate', 'event', query, { ...ENTITIES, batchSize: 6_000 }),
      );
      await it.setEvents(events([1]));
      expect(found.map(({ id }) => id)).toEqual(ids);
    },
  );

  unless()('once its signal is aborted, no further load starts', async () => {
    const query = parseQuery('include=org,tags&count=none', {
      extends: it.rules,
      parallelStatements: 1,
    });
    const countOf = async (options) => {
      const before = it.statements.length;
      await it.call('paginate', 'person', query, options);
      return it.statements.length - before;
    };
    await countOf(ENTITIES);
    const [plain, all] = [await countOf({}), await countOf(ENTITIES)];
    expect(all - plain).toBeGreaterThanOrEqual(3);
    for (let allowed = plain; allowed < all; allowed++) {
      const before = it.statements.length;
      const started = () => it.statements.length - before;
      const signal = {
        throwIfAborted: () => started() >= allowed && AbortSignal.abort('left').throwIfAborted(),
      };
      await expect(countOf({ ...ENTITIES, signal })).rejects.toBe('left');
      expect(started()).toBe(allowed);
    }
  });

  describe('statementTimeout', () => {
    const query = (more) =>
      parseQuery('include=org&count=none&perPage=3', { extends: it.rules, ...more });

    unless()('it changes no entity', async () => {
      const idsWith = async (more) =>
        (await it.call('paginate', 'person', query(more), ENTITIES)).data.map(({ id, org }) => [
          id,
          org?.code,
        ]);
      expect(await idsWith({ statementTimeout: 5000 })).toEqual(
        people.slice(0, 3).map(({ id, org }) => [id, org?.code]),
      );
    });

    const [NO_LOCK, NO_SERVER] = ['it has no lock on a collection', 'it ends no statement'];
    unless({ mongoose: NO_LOCK, sqlite: NO_SERVER, pglite: NO_SERVER })(
      'it ends a load that is held up',
      async () => {
        await it.setEvents(events([1]));
        const holder = await it.pool?.connect();
        const run = holder ? (text) => holder.query(text) : it.run;
        const locks: Promise<unknown>[] = [];
        // The plain rows have been read. The process stands still until the server has the lock.
        const onStatement = ({ error }) => {
          if (!error)
            locks.push(run(holder ? 'BEGIN; LOCK TABLE event' : 'LOCK TABLES event WRITE'));
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
        };
        const rules = { schema: it.schemas.event, statementTimeout: 300, onStatement };
        try {
          await expect(
            it.call('findFirst', 'event', parseQuery('', rules), ENTITIES),
          ).rejects.toMatchObject({ name: 'QueryTimeoutError' });
          expect(await Promise.all(locks)).toHaveLength(1);
        } finally {
          await run(holder ? 'ROLLBACK' : 'UNLOCK TABLES').finally(() => holder?.release());
        }
      },
    );
  });

  describe('saving', () => {
    const writing = (reasons = {}) => unless({ 'the stand-in': 'it cannot update', ...reasons });
    const SETTINGS = { theme: 'dark', password: 'kept' };

    /** Runs `work` on the listed person, whose row then has what `work` gives and is otherwise as it was. */
    async function expectStored(rules, work, stored: object = SETTINGS) {
      const [store, orm] = [storeOf(it), ORMS[it.name](it)];
      const { nick, order, settings } = DATA.person[ID - 1];
      await store.write({ nick: 'kept', order: 0, settings: stored });
      try {
        const before = await store.read();
        const query = parseQuery('', rulesWith({ scope: { id: ID }, ...rules }));
        const person = await (orm.first?.(query) ??
          it.call('findFirst', 'person', query, ENTITIES));
        const changes = await work(person, orm);
        expect(await store.read()).toEqual({ ...before, ...changes });
      } finally {
        await store.write({ nick, order, settings });
      }
    }

    async function saveTwice(person, { save }) {
      for (const order of [1, 2]) await save(Object.assign(person, { order }));
      return { order: 2 };
    }

    const including = (name, more = {}) => ({
      fields: ['id', 'order'],
      includes: [name],
      defaultIncludes: [name],
      ...more,
    });

    const HIDING_ORG = including('org', { relationScopes: { org: { code: '' } } });

    writing().each([
      ['a sensitive field', { sensitiveFields: ['nick', 'settings'] }],
      ['the fields that are not listed', { fields: ['id', 'order'] }],
      ['a related row that a scope hides', HIDING_ORG],
    ])('two saves keep %s', (_, rules) =>
      expectStored(rules, async (person, orm) => {
        const changes = await saveTwice(person, orm);
        expect([person.nick, person.settings]).toEqual([undefined, undefined]);
        return changes;
      }),
    );

    writing({ mongoose: 'a spread document has no fields' })(
      'two saves of a spread copy keep the fields that it lacks, and a row that a scope hides',
      () =>
        expectStored(HIDING_ORG, async (person, { saveCopy }) => {
          expect(person.org).toBeNull();
          const values = it.name === 'sequelize' ? person.get() : person;
          const copy = { ...values };
          for (const list of ['tags', 'notes', 'reports']) delete copy[list];
          return saveTwice(copy, { save: saveCopy });
        }),
    );

    const onTypeorm = () =>
      it.unless(it.name === 'typeorm' ? {} : { [it.name]: 'its save takes no plain object' });

    onTypeorm().each([
      ['JSON that was not loaded', { fields: ['id'] }, () => ({ settings: { theme: 'light' } })],
      [
        'JSON that lacks a secret',
        { fields: ['id', 'settings'] },
        ({ settings }) => ({ settings: { ...settings, theme: 'light' } }),
      ],
      [
        'a list that lacks rows',
        including('notes', { includes: [{ name: 'notes', limit: 1 }] }),
        ({ notes }) => ({ notes: [...notes] }),
      ],
    ])('a copy with a new value for %s is refused', (_, rules, changesTo) =>
      expectStored(rules, async (person, { save }) => {
        await expect(save({ ...person, ...changesTo(person) })).rejects.toThrow('lose the rest');
      }),
    );

    writing({
      sequelize: 'a relation is cleared through its key',
      mongoose: 'its store has no such column',
    })('a related row that a scope shows can be cleared', () => {
      const rules = including('org', { relationScopes: { org: { code: { ne: '' } } } });
      return expectStored(rules, async (person, { save }) => {
        const [store, { code }] = [storeOf(it), person.org];
        await save(Object.assign(person, { org: null }));
        const { org_code: stored } = await store.read();
        await store.write({ org_code: code });
        expect(stored).toBeNull();
      });
    });

    writing()('a field that was left out can be given a value, and then null', () =>
      expectStored({ fields: ['id'] }, async (person, { save }) => {
        for (const nick of ['own', null]) await save(Object.assign(person, { nick }));
        return { nick: null };
      }),
    );

    writing().each([
      ['a scope', including('notes', { relationScopes: { notes: { seq: NOTES[0].seq } } })],
      ['a limit', including('notes', { includes: [{ name: 'notes', limit: 1 }] })],
      [
        'a limit, through a junction',
        including('tags', { includes: [{ name: 'tags', limit: 1 }] }),
      ],
    ])('a save keeps the rows that a list lacks by %s', (_, rules) =>
      expectStored(rules, async (person, orm) => {
        const [name] = rules.defaultIncludes;
        expect(person[name]).toHaveLength(1);
        if (it.name === 'typeorm') {
          // Only TypeORM writes a list that has not changed.
          for (const one of [person, { ...person }])
            await expect(orm.save(one)).rejects.toThrow('has only the rows that the rules show');
          delete person[name];
        }
        return saveTwice(person, orm);
      }),
    );

    writing()('a save keeps the sensitive keys of JSON that it did not change', () =>
      expectStored({ fields: ['id', 'order', 'settings'] }, async (person, orm) => {
        expect(parsed(asJson(person).settings)).toEqual({ theme: 'dark' });
        if (it.name === 'typeorm') {
          for (const one of [person, { ...person }])
            await expect(orm.save(one)).rejects.toThrow('lacks its sensitive keys');
          delete person.settings;
        }
        return saveTwice(person, orm);
      }),
    );

    writing()('a change to JSON that lacks its sensitive keys is refused', () =>
      expectStored({ fields: ['id', 'settings'] }, async (person, { setTheme, save }) => {
        setTheme(person, 'light');
        await expect(save(person)).rejects.toThrow(/settings.* would lose the rest/);
      }),
    );

    writing({
      typeorm: 'it cannot set one key',
      mongoose: 'it writes just that key',
    })('so is one key of JSON that was not loaded', () =>
      expectStored({ fields: ['id'] }, async (person, { setTheme, save }) => {
        setTheme(person, 'light');
        await expect(save(person)).rejects.toThrow('settings was not loaded');
      }),
    );

    writing()('and a value in place of JSON that was not loaded', () =>
      expectStored({ fields: ['id'] }, async (person, { save }) => {
        person.settings = { ...person.settings, theme: 'light' };
        await expect(save(person)).rejects.toThrow(/settings.* would lose the rest/);
      }),
    );

    writing()('JSON with no sensitive key can be changed', () =>
      expectStored(
        { fields: ['id', 'settings'] },
        async (person, orm) => {
          orm.setTheme(person, 'light');
          await orm.save(person);
          return { settings: { theme: 'light', size: 9 } };
        },
        { theme: 'dark', size: 9 },
      ),
    );

    writing({
      typeorm: 'only an active record reloads; see typeorm-models.spec.ts',
      mongoose: 'a document cannot reload',
    })('a reload shows new values and nothing that was left out, and a save loses nothing', () => {
      const rules = including('org', {
        fields: ['id', 'order', 'settings'],
        relationScopes: { org: { code: '' } },
      });
      return expectStored(rules, async (person, orm) => {
        await storeOf(it).write({ order: 7 });
        await orm.reload(person);
        const json = asJson(person);
        expect({ ...json, settings: parsed(json.settings) }).toEqual({
          id: ID,
          order: 7,
          settings: { theme: 'dark' },
          org: null,
        });
        return saveTwice(person, orm);
      });
    });
  });
}
