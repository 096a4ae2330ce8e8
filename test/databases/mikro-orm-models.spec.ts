// MikroORM's own find is the oracle. `.ci/versions/mikro-orm` runs this file on version 7.
import { EntitySchema, raw, RequestContext, Type, Utils, wrap } from '@mikro-orm/core';
import { parseQuery } from 'nestjs-dynamic-query/core';
import {
  findFirst,
  iterate,
  mikroOrmSchema,
  paginate,
  toFilterQuery,
  toFindOptions,
} from 'nestjs-dynamic-query/mikro-orm';
import { connect } from './back-ends/mikro-orm.js';
import { availableInFull, OPENERS } from './support/servers.js';

const VERSION = process.env.EXPECTED_MIKRO_ORM ?? '6';
const asJson = (value) => JSON.parse(JSON.stringify(value));
const idsOf = (rows) => Array.from(rows, ({ id }) => id);

class Cents extends Type {
  convertToDatabaseValue = (value) => (value === null ? null : Math.round(value * 100));
  convertToJSValue = (value) => (value === null ? null : value / 100);
  getColumnType = () => 'int';
}

class Reversed extends Type {
  convertToDatabaseValue = (value) => value && [...value].reverse().join('');
  convertToJSValue = this.convertToDatabaseValue;
  getColumnType = () => 'varchar(50)';
}

function define() {
  const nullable = true;
  const id = { type: 'integer', primary: true };
  const text = { type: 'string', nullable };
  const schema = (name, properties, more = {}) => new EntitySchema({ name, properties, ...more });
  const to = (kind, name, more = {}) => ({ kind, entity: () => models[name], ...more });
  const filter = (name, cond, more = {}) => ({ [name]: { name, cond, default: true, ...more } });
  const alive = filter('alive', { gone: false });
  const gone = { type: 'boolean', default: false };
  class Pet {}
  class Dog extends Pet {}
  class Puppy extends Dog {}
  class Cat extends Pet {}
  const models = {
    place: schema(
      'Place',
      { zipCode: text, city: text, pin: { ...text, hidden: true } },
      { embeddable: true },
    ),
    author: schema(
      'Author',
      {
        id,
        tenant: text,
        name: text,
        bio: { ...text, lazy: true },
        hash: { ...text, hidden: true },
        card: { ...text, serializer: () => '****' },
        code: { type: Reversed, nullable },
        prefs: { type: 'json', nullable },
        home: to('embedded', 'place', { nullable }),
        away: to('embedded', 'place', { nullable, object: true }),
        books: to('1:m', 'book', { mappedBy: 'author', orphanRemoval: true }),
        dearBooks: to('1:m', 'book', { mappedBy: 'author', where: { price: { $gt: 5 } } }),
        allBooks: to('1:m', 'book', { mappedBy: 'author', filters: { alive: false } }),
      },
      { filters: filter('tenant', async ({ tenant }) => ({ tenant })) },
    ),
    book: schema(
      'Book',
      {
        id,
        title: text,
        gone,
        price: { type: Cents, nullable },
        at: { type: 'Date', nullable },
        words: { type: 'string[]', nullable },
        half: { type: 'number', formula: (table) => `${table}.id * 0.5` },
        version: { type: 'integer', version: true },
        author: to('m:1', 'author'),
        editor: to('m:1', 'author', { nullable }),
        shelf: to('m:1', 'shelf', { nullable }),
        tags: to('m:n', 'tag', { owner: true, inversedBy: 'books' }),
        ranked: to('m:n', 'tag', { owner: true, fixedOrder: true }),
      },
      {
        filters: {
          ...alive,
          ...filter('cheap', { price: { $lt: 5 } }, { default: false }),
          ...filter('tagged', { tags: { id: { $gt: 0 } } }, { default: false }),
          ...filter('odd', () => ({ [raw('id % 2')]: 1 }), { default: false, args: false }),
        },
      },
    ),
    shelf: schema(
      'Shelf',
      { id, gone },
      { filters: filter('open', { gone: false }, { strict: true }) },
    ),
    tag: schema(
      'Tag',
      { id, gone, books: to('m:n', 'book', { mappedBy: 'tags' }) },
      { filters: alive },
    ),
    hall: schema('Hall', { id }),
    bench: schema('Bench', { id, name: text, hall: to('m:1', 'hall') }),
    seat: schema('Seat', { id, bench: to('m:1', 'bench') }),
    pet: schema('Pet', { id, name: text }, { class: Pet, discriminatorColumn: 'kind' }),
    dog: schema('Dog', { tricks: { type: 'integer', nullable } }, { class: Dog }),
    puppy: schema('Puppy', {}, { class: Puppy }),
    cat: schema('Cat', {}, { class: Cat }),
    total: schema(
      'Total',
      { pets: { type: 'integer' } },
      { expression: 'select count(*) as pets from pet' },
    ),
    made: schema('Made', { pets: { type: 'integer' } }, { expression: () => 'select 1 as pets' }),
  };
  return models;
}

const [A, B] = ["a'?\\?", 'b'];
const ROWS = {
  author: [A, A, B].map((tenant, at) => ({
    id: at + 1,
    tenant,
    name: `n${at}`,
    bio: 'long',
    hash: 'hush',
    card: '4242',
    code: `ab${at}`,
    prefs: { theme: 'dark', token: 'hush' },
    home: { zipCode: `h${at}`, city: 'Oslo', pin: 'hush' },
    away: { zipCode: `a${at}`, city: 'Rome', pin: 'hush' },
  })),
  shelf: [{ id: 1 }, { id: 2, gone: true }],
  tag: [{ id: 1 }, { id: 2 }, { id: 3, gone: true }],
  book: [
    { id: 1, author: 1, editor: 2, shelf: 1, price: 1.5 },
    { id: 2, author: 1, editor: 3, price: 7.25, words: ['x', 'y'] },
    { id: 3, author: 1, price: 9, gone: true },
    { id: 4, author: 3, editor: 1, price: 20 },
    { id: 5, author: 2, price: 3, shelf: 2 },
    { id: 6, author: 2, price: 4 },
  ].map((book) => ({
    title: `t${book.id}?`,
    at: new Date(Date.UTC(2024, book.id, 1, 1)),
    ...book,
  })),
  hall: [{ id: 1 }, { id: 2 }],
  bench: [1, 2].map((id) => ({ id, name: `b${id}`, hall: id })),
  seat: [1, 2].map((id) => ({ id, bench: id })),
  dog: [{ id: 1, tricks: 3 }],
  puppy: [{ id: 2, tricks: 0 }],
  cat: [{ id: 3 }],
};

test('the version is the one expected', () => {
  expect(Utils.getORMVersion().split('.')[0]).toBe(VERSION);
});

describe.each(availableInFull()[0] ? availableInFull() : ['sqlite'])('mikro-orm on %s', (kind) => {
  const models = define();
  const early = mikroOrmSchema(models.book);
  const wasPending = early.isPending;
  let database, orm, statements, close;

  beforeAll(async () => {
    expect(() => early.model).toThrow('MikroORM has not discovered Book');
    database = await OPENERS[kind]();
    ({ orm, statements, close } = await connect(database, Object.values(models)));
    await (orm.schema.createSchema ?? orm.schema.create).call(orm.schema);
    const em = orm.em.fork();
    for (const [name, rows] of Object.entries(ROWS))
      for (const row of rows) em.create(models[name], row);
    await em.flush();
    // MikroORM 6 fails to fill a pivot table on MariaDB.
    await em.execute('INSERT INTO book_tags VALUES (1, 1), (1, 2), (1, 3), (2, 1), (3, 1), (4, 2)');
    await em.execute('INSERT INTO book_ranked (book_id, tag_id) VALUES (1, 2), (1, 1)');
  });
  afterAll(() => close().then(database.close));

  const forkFor = (tenant = A) => {
    const em = orm.em.fork();
    em.setFilterParams('tenant', { tenant });
    return em;
  };
  const queryOn = (model, input, rules = {}) =>
    parseQuery(input, {
      schema: mikroOrmSchema(models[model]),
      filters: ['*'],
      sorts: ['*'],
      ...rules,
    });
  const list = (model, input = '', rules = {}, options = {}, em = forkFor()) =>
    paginate(em.getRepository(models[model]), queryOn(model, input, rules), options);
  const ids = async (...request) => idsOf((await list(...request)).data);
  const found = (model, options = {}, em = forkFor()) =>
    em.find(models[model], {}, { orderBy: { id: 'asc' }, ...options });
  const undone = (work) =>
    expect(
      forkFor().transactional(async (em) => {
        await work(em);
        throw new Error('undone');
      }),
    ).rejects.toThrow(/^undone$/);

  describe('models', () => {
    test('a schema waits for discovery', () => {
      expect([wasPending, early.isPending, early.model.key]).toEqual([true, false, ['id']]);
    });

    test('rows are what MikroORM serialises', async () => {
      const books = asJson((await list('book')).data);
      expect(books).toEqual(
        asJson(await found('book')).map((one) => ({ ...one, half: +one.half })),
      );
      const authors = asJson(await found('author')).map((one) => ({ ...one, card: undefined }));
      expect(asJson((await list('author')).data)).toEqual(authors);
      expect(authors[0].away).toEqual({ zipCode: 'a0', city: 'Rome' });
    });

    test('hidden properties are in no wildcard, and lazy ones come when named', async () => {
      for (const name of ['hash', 'home.pin', 'card'])
        expect(() => queryOn('author', `filter[${name}]=hush`)).toThrow();
      const { data } = await list('author', 'fields=bio&perPage=1', { fields: ['bio'] });
      expect(data).toEqual([{ bio: 'long' }]);
    });

    test('embedded, formula, custom, time, array and foreign key columns are filtered', async () => {
      expect(await ids('author', 'filter[home.zipCode]=h1', { filters: ['home.zipCode'] })).toEqual(
        [2],
      );
      expect(await ids('author', 'filter[code]=ab1')).toEqual([2]);
      expect(await ids('book', 'filter[half][gt]=0.7&sort=-half')).toEqual([6, 2]);
      expect(await ids('book', 'filter[price]=7.25')).toEqual([2]);
      expect(await ids('book', 'filter[at]=2024-03-01T01:00:00Z')).toEqual([2]);
      expect(await ids('book', 'filter[words][has]=y')).toEqual([2]);
      const { data } = await list('book', 'groupBy=words', { groups: ['words'] });
      expect(data.map(({ group }) => group.words)).toEqual(['x', 'y', null]);
      expect(await ids('book', 'filter[author]=2&filter[title]=t6?')).toEqual([6]);
      const patterns = { filters: [{ name: 'code', operators: ['contains'] }] };
      expect(() => queryOn('author', '', patterns)).toThrow('stores another text');
    });

    test('a class has its own rows and those of its subclasses', async () => {
      for (const model of ['pet', 'dog', 'puppy', 'cat'])
        expect(await ids(model)).toEqual(idsOf(await found(model)));
      expect(await ids('dog')).toEqual([1, 2]);
      expect(await ids('pet', 'filter[tricks][gt]=1', { filters: ['tricks'] })).toEqual([1]);
      const { data } = await list('pet', '', {}, { entities: true });
      expect(data.map((one) => one.constructor.name)).toEqual(['Dog', 'Puppy', 'Cat']);
    });

    test('a virtual entity is read if its expression is text, and else refused', async () => {
      const schema = mikroOrmSchema(models.total, { key: 'pets' });
      expect((await list('total', '', { schema })).data).toEqual([{ pets: 3 }]);
      const made = { schema: mikroOrmSchema(models.made, { key: 'pets' }) };
      await expect(async () => list('made', '', made)).rejects.toThrow(
        'Made, whose `expression` is a function',
      );
    });
  });

  describe('filters', () => {
    test.each([
      [undefined, [1, 2, 6]],
      [false, [1, 2, 3, 4, 5, 6]],
      [{ alive: false }, [1, 2, 3, 6]],
      [{ tenant: { tenant: B } }, [4]],
      [['cheap'], [1, 6]],
      [['tagged'], [1, 2]],
    ])('%j hides the rows that find hides', async (filters, expected) => {
      const { data, meta } = await list('book', 'perPage=9', {}, { filters });
      expect([idsOf(data), meta.total]).toEqual([expected, expected.length]);
      expect(idsOf(await found('book', { filters }))).toEqual(expected);
    });

    test('a sort through a required relation keeps a row whose related row a filter hides', async () => {
      const sortedBy = async (model, path, em) =>
        ids(model, { sort: `-${path}` }, { sorts: [path] }, {}, em);
      expect(await sortedBy('book', 'author.name')).toEqual([6, 1, 2]);
      expect(await sortedBy('seat', 'bench.name')).toEqual([2, 1]);
      const em = forkFor();
      const [name, cond, entity] = ['first', { id: 1 }, [models.hall]];
      if (VERSION === '6') em.addFilter(name, cond, entity);
      else em.addFilter({ name, cond, entity });
      expect(await sortedBy('seat', 'bench.name', em)).toEqual([1, 2]);
      expect(idsOf(await found('seat', {}, em))).toEqual([1, 2]);
    });

    test('raw SQL in a filter serves every statement', async () => {
      const rules = { includes: ['books'] };
      const { data } = await list('author', 'include=books', rules, { filters: ['odd'] });
      expect(data.map(({ books }) => idsOf(books))).toEqual([[1], []]);
    });

    test('they hold behind relations', async () => {
      const rules = {
        filters: ['editor.name', 'tags.id', 'tagCount'],
        sorts: ['editor.name'],
        includes: ['editor', 'tags'],
        computed: { tagCount: { count: 'tags' } },
      };
      expect(await ids('book', 'filter[editor.name]=n2', rules)).toEqual([]);
      expect(await ids('book', 'filter[tags.id]=3', rules)).toEqual([]);
      expect(await ids('book', 'filter[tagCount]=2', rules)).toEqual([1]);
      const last = { ...rules, sorts: [{ name: 'editor.name', nulls: 'last' }] };
      expect(await ids('book', 'sort=-editor.name', last)).toEqual([1, 2, 6]);
      const { data } = await list('book', 'include=editor,tags&perPage=2', rules);
      expect(data.map(({ editor, tags }) => [editor?.id, idsOf(tags)])).toEqual([
        [2, [1, 2]],
        [undefined, [1]],
      ]);
      const { meta } = await list('book', 'aggregate=sum(price)', { aggregates: ['price'] });
      expect(JSON.stringify(meta.aggregate)).toContain('12.75');
    });

    test("a relation's own `where` and `filters` hold", async () => {
      const includes = ['books', 'dearBooks', 'allBooks'];
      const [first] = (await list('author', { include: includes }, { includes })).data;
      expect(includes.map((name) => idsOf(first[name]))).toEqual([[1, 2], [2], [1, 2, 3]]);
    });

    test('requests at once each have their own, through the global repository', async () => {
      const repository = orm.em.getRepository(models.book);
      const query = queryOn('book', '');
      const request = (tenant) =>
        RequestContext.create(orm.em, () => {
          orm.em.setFilterParams('tenant', { tenant });
          return {
            page: paginate(repository, query),
            rows: iterate(repository, query, { batchSize: 1 }),
          };
        });
      const results = [A, B, A, B].map(request).map(async ({ page, rows }) => {
        const iterated = [];
        for await (const { id } of rows) iterated.push(id);
        return [idsOf((await page).data), iterated];
      });
      const [a, b] = [[1, 2, 6], [4]].map((own) => [own, own]);
      expect(await Promise.all(results)).toEqual([a, b, a, b]);
      await expect(paginate(repository, query)).rejects.toThrow(/global EntityManager/);
    });

    test('one that is added to a fork holds for it alone', async () => {
      const em = forkFor();
      const [name, cond, entity] = ['late', { id: { $gt: 1 } }, [models.book]];
      if (VERSION === '6') em.addFilter(name, cond, entity);
      else em.addFilter({ name, cond, entity });
      expect(await ids('book', '', {}, {}, em)).toEqual([2, 6]);
      expect(await ids('book')).toEqual([1, 2, 6]);
    });

    test('missing arguments are an error, but only where the filter is met', async () => {
      await expect(ids('book', '', {}, {}, orm.em.fork())).rejects.toThrow("filter 'tenant'");
      expect(await ids('tag', '', {}, {}, orm.em.fork())).toEqual([1, 2]);
    });

    test('an OR in `where` escapes neither them nor a scope', async () => {
      const where = { $or: [{ price: 20 }, { price: 1.5 }, { author: { name: 'n1' } }] };
      expect(await ids('book', '', { scope: { id: { gt: 1 } } }, { where })).toEqual([6]);
    });

    test('the translators keep them', async () => {
      const books = forkFor().getRepository(models.book);
      const rules = {
        filters: ['title', 'editor.name', 'tags.id'],
        sorts: ['price', 'editor.name'],
      };
      const filter = {
        or: [
          { 'editor.name': 'n2' },
          { 'tags.id': 2 },
          { title: { in: ['t6?', '[::alias::]', "\\?'"] } },
        ],
      };
      const query = queryOn('book', { filter, sort: '-price,editor.name' }, rules);
      expect(idsOf(await books.findAll(await toFindOptions(books, query)))).toEqual([6, 1]);
      expect((await books.findAndCount(await toFilterQuery(books, query)))[1]).toBe(2);
      const including = queryOn('book', 'include=tags', { includes: ['tags'] });
      await expect(toFindOptions(books, including)).rejects.toMatchObject({ statusCode: 400 });
    });

    test('`toFindOptions` shows neither a hidden key nor what the request had loaded', async () => {
      const books = forkFor().getRepository(models.book);
      await books.findAll();
      const query = queryOn('book', 'fields=id,editor', { fields: ['id', 'editor'] });
      expect(asJson(await books.findAll(await toFindOptions(books, query)))).toEqual([
        { id: 1, editor: 2 },
        { id: 2, editor: null },
        { id: 6, editor: null },
      ]);
    });
  });

  test("it runs in the entity manager's transaction, and a timeout does not outlive it", () =>
    undone(async (em) => {
      await em.nativeUpdate(models.tag, 2, { gone: true });
      const query = queryOn('tag', 'sort=-id', { statementTimeout: 5000 });
      for (const manager of [em, orm.em])
        expect(await findFirst(manager.getRepository(models.tag), query)).toMatchObject({ id: 1 });
      if (kind === 'postgres') {
        expect(await em.execute('SHOW statement_timeout')).toEqual([{ statement_timeout: '0' }]);
        expect(await ids('tag', '', { statementTimeout: 5000 }, {}, orm.em.fork())).toEqual([1, 2]);
      }
    }));

  describe('entities', () => {
    const entities = true;
    const rules = {
      fields: [
        'id',
        'name',
        'home.city',
        'prefs',
        'books.id',
        'books.price',
        'books.editor.id',
        'books.tags.id',
        'books.ranked.id',
      ],
      relationScopes: { books: { id: { lte: 2 } }, 'books.tags': { id: 1 } },
    };
    const request = { fields: rules.fields, filter: { id: 1 } };
    const table = async (em, name) =>
      asJson(await em.execute(`SELECT * FROM ${name} ORDER BY 1, 2`));

    test('they are managed, hold what plain rows do, and flush nothing unasked', async () => {
      const em = forkFor();
      const page = await list('author', request, rules, { entities }, em);
      expect(asJson(page)).toEqual(asJson(await list('author', request, rules)));
      const [author] = page.data;
      expect(em.getReference(models.author, 1)).toBe(author);
      expect([author.hash, author.tenant, author.home.zipCode]).toEqual([
        undefined,
        undefined,
        undefined,
      ]);
      expect([author.books[1].editor, idsOf(author.books[0].tags)]).toEqual([null, [1]]);
      const before = statements.length;
      await em.flush();
      expect(statements.slice(before)).toEqual([]);
    });

    test('a flush writes the changes, and loses nothing that was hidden', () =>
      undone(async (em) => {
        const [authors, books, pairs] = [
          await table(em, 'author'),
          await table(em, 'book'),
          await table(em, 'book_tags'),
        ];
        const [author] = (await list('author', request, rules, { entities }, em)).data;
        author.home.city = 'Bern';
        author.books[1].price = 8;
        author.books[0].tags.removeAll();
        expect(() => author.books[0].ranked.removeAll()).toThrow(/readonly/);
        await em.flush();
        expect(await table(em, 'author')).toEqual(
          authors.with(0, { ...authors[0], home_city: 'Bern' }),
        );
        expect(await table(em, 'book')).toEqual(
          books.with(1, { ...books[1], price: 800, version: 2 }),
        );
        expect(await table(em, 'book_tags')).toEqual(pairs.slice(1));
      }));

    test('what the app had loaded stays, and is not shown', async () => {
      const em = forkFor();
      const own = await em.findOne(models.author, 1, { populate: ['books'] });
      own.name = 'changed';
      const { data } = await list('author', 'fields=id,name&perPage=1', rules, { entities }, em);
      expect([data[0] === own, own.hash, asJson(data)]).toEqual([
        true,
        'hush',
        [{ id: 1, name: 'changed' }],
      ]);
      own.books.add(em.getReference(models.book, 6));
      await expect(list('author', request, rules, { entities }, em)).rejects.toThrow(
        'Author.books has changes',
      );
    });

    test('a value with a sensitive part is not held, and so cannot be written back without it', async () => {
      const em = forkFor();
      const careful = { fields: ['prefs'], sensitiveFields: ['prefs.token'] };
      const { data } = await list('author', 'fields=prefs&perPage=1', careful, { entities }, em);
      expect([asJson(data), wrap(data[0]).toObject().prefs]).toEqual([
        [{ prefs: { theme: 'dark' } }],
        undefined,
      ]);
      const before = statements.length;
      await em.flush();
      expect(statements.slice(before)).toEqual([]);
    });
  });
});

describe('mikro-orm with other setups', () => {
  const id = { type: 'integer', primary: true };
  async function using(kind, entities, work) {
    const database = await OPENERS[kind]();
    const { orm, close } = await connect(database, entities);
    await work(orm, database).finally(() => close().then(database.close));
  }

  if (availableInFull().includes('postgres'))
    test("each fork's schema holds, for related rows too", () => {
      const item = new EntitySchema({
        name: 'Item',
        schema: '*',
        properties: { id, up: { kind: 'm:1', entity: () => item, nullable: true } },
      });
      return using('postgres', [item], async ({ em }, { run }) => {
        for (const [schema, at] of Object.entries({ a: 1, b: 2 }))
          await run(
            `CREATE SCHEMA ${schema}; CREATE TABLE ${schema}.item AS SELECT ${at} AS id, ${at} AS up_id`,
          );
        const query = parseQuery('include=up', { schema: mikroOrmSchema(item), includes: ['up'] });
        const rows = await Promise.all([
          findFirst(em.fork({ schema: 'a' }).getRepository(item), query),
          findFirst(em.fork().getRepository(item), query, { schema: 'b', entities: true }),
        ]);
        expect(asJson(rows)).toEqual([1, 2].map((id) => ({ id, up: { id, up: id } })));
      });
    });

  test('a one-to-one row that a scope hides survives a flush, from either side', () => {
    const user = new EntitySchema({
      name: 'User',
      properties: {
        id,
        name: { type: 'string' },
        card: { kind: '1:1', entity: () => card, mappedBy: 'user', orphanRemoval: true },
      },
    });
    const card = new EntitySchema({
      name: 'Card',
      properties: {
        id,
        name: { type: 'string' },
        user: { kind: '1:1', entity: () => user, owner: true, inversedBy: 'card', nullable: true },
      },
    });
    return using('sqlite', [user, card], async (orm) => {
      await (orm.schema.createSchema ?? orm.schema.create).call(orm.schema);
      await orm.em.execute("INSERT INTO user (id, name) VALUES (1, ''), (2, '')");
      await orm.em.execute("INSERT INTO card (id, name, user_id) VALUES (1, '', 1), (2, '', 2)");
      for (const [entity, name] of [
        [user, 'card'],
        [card, 'user'],
      ]) {
        const em = orm.em.fork();
        const rules = {
          schema: mikroOrmSchema(entity),
          includes: [name],
          relationScopes: { [name]: { id: 1 } },
        };
        const query = parseQuery({ include: name }, rules);
        const page = await paginate(em.getRepository(entity), query, { entities: true });
        expect(asJson(page)).toEqual(asJson(await paginate(em.getRepository(entity), query)));
        expect(page.data.map((one) => one[name] && one[name].id)).toEqual([1, null]);
        for (const one of page.data) one.name = 'new';
        await em.flush();
      }
      expect(await orm.em.execute('SELECT id, name, user_id FROM card')).toEqual(
        [1, 2].map((id) => ({ id, name: 'new', user_id: id })),
      );
    });
  });

  const to = (entity, more = {}) => ({ kind: 'm:1', entity, ...more });
  const OPEN = { filters: { open: { name: 'open', cond: { shut: false }, default: true } } };
  const shut = { type: 'boolean' };

  async function fill(orm, ...inserts) {
    await (orm.schema.createSchema ?? orm.schema.create).call(orm.schema);
    for (const insert of inserts) await orm.em.execute(`INSERT INTO ${insert}`);
  }

  const pageOn = (orm, entity, input, rules = {}, options = {}) =>
    paginate(
      orm.em.fork().getRepository(entity),
      parseQuery(input, { schema: mikroOrmSchema(entity), ...rules }),
      options,
    );

  test.each([
    ['a property', () => ({ type: 'integer' })],
    ['another relation', (rack) => to(() => rack, { mapToPk: true })],
  ])('a relation that shares its column with %s is followed both ways', (_, keyOn) => {
    const rack = new EntitySchema({
      name: 'Rack',
      properties: {
        id,
        size: { type: 'integer' },
        bins: { kind: '1:m', entity: () => bin, mappedBy: 'rack' },
      },
    });
    const bin = new EntitySchema({
      name: 'Bin',
      properties: {
        id,
        rackId: { ...keyOn(rack), fieldName: 'rack_id' },
        rack: to(() => rack, { fieldName: 'rack_id', persist: false }),
      },
    });
    return using('sqlite', [rack, bin], async (orm) => {
      await fill(
        orm,
        'rack (id, size) VALUES (1, 5), (2, 9)',
        'bin (id, rack_id) VALUES (1, 2), (2, 1), (3, 2)',
      );
      const rules = { filters: ['rack.size'], sorts: ['rack.size'], includes: ['rack'] };
      expect(idsOf((await pageOn(orm, bin, 'filter[rack.size]=9', rules)).data)).toEqual([1, 3]);
      expect(idsOf((await pageOn(orm, bin, 'sort=rack.size', rules)).data)).toEqual([2, 1, 3]);
      for (const entities of [false, true]) {
        const bins = await pageOn(orm, bin, 'include=rack', rules, { entities });
        expect(bins.data.map((one) => one.rack.size)).toEqual([9, 5, 9]);
        const racks = await pageOn(orm, rack, 'include=bins', { includes: ['bins'] }, { entities });
        expect(racks.data.map((one) => idsOf(one.bins))).toEqual([[2], [1, 3]]);
      }
    });
  });

  test('includes have the rows of `populate`, however far away a filter is', () => {
    const realm = new EntitySchema({ name: 'Realm', properties: { id, shut }, ...OPEN });
    const town = new EntitySchema({
      name: 'Town',
      properties: { id, shut, realm: to(() => realm) },
      ...OPEN,
    });
    const road = new EntitySchema({ name: 'Road', properties: { id, town: to(() => town) } });
    const owner = new EntitySchema({
      name: 'Owner',
      properties: { id, huts: { kind: '1:m', entity: () => hut, mappedBy: 'owner' } },
    });
    const hut = new EntitySchema({
      name: 'Hut',
      properties: {
        id,
        owner: to(() => owner),
        road: to(() => road),
        lane: to(() => road, { nullable: true }),
      },
    });
    return using('sqlite', [realm, town, road, owner, hut], async (orm) => {
      await fill(
        orm,
        'realm (id, shut) VALUES (1, 0), (2, 1)',
        'town (id, shut, realm_id) VALUES (1, 0, 1), (2, 1, 1), (3, 0, 2)',
        'road (id, town_id) VALUES (1, 1), (2, 2), (3, 3)',
        'owner (id) VALUES (1)',
        'hut (id, owner_id, road_id, lane_id) VALUES (1, 1, 1, 1), (2, 1, 2, 1), (3, 1, 3, 1), (4, 1, 1, 2), (5, 1, 1, 3)',
      );
      for (const path of ['owner', 'road', 'road.town', 'road.town.realm', 'lane', 'lane.town']) {
        const [name] = path.split('.');
        const shown = (huts) => Array.from(huts, (one) => [one.id, one[name]?.id]);
        const found = await orm.em
          .fork()
          .find(hut, {}, { populate: [path], orderBy: { id: 'asc' } });
        const { data, meta } = await pageOn(orm, hut, { include: path }, { includes: [path] });
        expect([path, shown(data), meta.total]).toEqual([path, shown(found), found.length]);
        const behind = `huts.${path}`;
        const [parent] = (await pageOn(orm, owner, { include: behind }, { includes: [behind] }))
          .data;
        expect([path, shown(parent.huts)]).toEqual([path, shown(found)]);
      }
    });
  });

  test('a filter holds behind a relation that no query can follow', () => {
    const pit = new EntitySchema({ name: 'Pit', properties: { id, shut }, ...OPEN });
    const yard = new EntitySchema({ name: 'Yard', properties: { id } });
    const formula = (...given) => `${given[VERSION === '6' ? 0 : 1]}.id + 0`;
    const cart = new EntitySchema({
      name: 'Cart',
      properties: { id, pit: to(() => pit, { formula }) },
    });
    const sign = new EntitySchema({
      name: 'Sign',
      properties: { id, at: to(() => (VERSION === '6' ? pit : [pit, yard])) },
    });
    return using('sqlite', [pit, yard, cart, sign], async (orm) => {
      await fill(
        orm,
        'pit (id, shut) VALUES (1, 0), (2, 1)',
        'yard (id) VALUES (2)',
        'cart (id) VALUES (1), (2)',
        VERSION === '6'
          ? 'sign (id, at_id) VALUES (1, 1), (2, 2)'
          : "sign (id, at_type, at_id) VALUES (1, 'pit', 1), (2, 'pit', 2), (3, 'yard', 2)",
      );
      for (const entity of [cart, sign]) {
        const found = idsOf(await orm.em.fork().find(entity, {}));
        expect(found).not.toContain(2);
        expect(idsOf((await pageOn(orm, entity, '')).data)).toEqual(found);
      }
    });
  });

  if (VERSION === '6')
    test('a decorated class is read', async () => {
      const { Entity, PrimaryKey, Property } = await import('@mikro-orm/core');
      @Entity()
      class Memo {
        @PrimaryKey() id: number;
        @Property() sentAt: Date;
      }
      const schema = mikroOrmSchema(Memo);
      await using('sqlite', [Memo], async ({ em }) => {
        await em.execute('CREATE TABLE memo AS SELECT 1 AS id, 5000 AS sent_at');
        const row = await findFirst(em.fork().getRepository(Memo), parseQuery('', { schema }));
        expect(row).toEqual({ id: 1, sentAt: new Date(5000) });
      });
    });

  if (VERSION === '7')
    test('table-per-type inheritance and polymorphic relations are refused by name', () => {
      class Shape {}
      class Disc extends Shape {}
      const post = new EntitySchema({ name: 'Post', properties: { id } });
      const clip = new EntitySchema({ name: 'Clip', properties: { id } });
      const like = new EntitySchema({
        name: 'Like',
        properties: { id, liked: { kind: 'm:1', entity: () => [post, clip] } },
      });
      const shapes = [
        new EntitySchema({ class: Shape, inheritance: 'tpt', properties: { id } }),
        new EntitySchema({ class: Disc, extends: Shape, properties: { r: { type: 'integer' } } }),
      ];
      return using('sqlite', [post, clip, like, ...shapes], async (orm) => {
        await orm.schema.create();
        const list = async (entity, input = '', rules = {}) =>
          paginate(
            orm.em.fork().getRepository(entity),
            parseQuery(input, { schema: mikroOrmSchema(entity), ...rules }),
          );
        await expect(list(Disc)).rejects.toThrow('Disc, which has table-per-type inheritance');
        expect((await list(like)).data).toEqual([]);
        await expect(list(like, 'filter[liked.id]=1', { filters: ['liked.id'] })).rejects.toThrow(
          '"Like.liked" cannot be followed: it is polymorphic',
        );
      });
    });
});
