// What the tests of the two query builders share.
import Database from 'libsql';
import { OPENERS } from '../support/servers.js';
import { openFilled } from '../support/tables.js';
import { lacksOf } from './lacks.js';
import { sqlSchemas } from './sql.js';
import { statementLog } from '../support/statement-log.js';

/** Neither builder has a client for sql.js. libsql has the interface of better-sqlite3. */
OPENERS.sqliteForBuilders = async () => {
  const handle = new Database(':memory:');
  async function run(text, values = []) {
    const statement = handle.prepare(text);
    const bound = values.map((value) => (typeof value === 'boolean' ? Number(value) : value));
    if (statement.reader) return statement.all(bound);
    if (bound.length > 0) statement.run(bound);
    else handle.exec(text);
    return [];
  }
  return { dialect: 'sqlite', handle, run, close: () => undefined };
};

const openerOf = (kind) => (kind === 'sqlite' ? 'sqliteForBuilders' : kind);

export const openEmpty = (kind) => OPENERS[openerOf(kind)]();

/** `connect` gives the library's instance, and tells `onStatement` of each statement. */
export async function openBuilder(name, kind, adapter, connect, more) {
  const database = await openFilled(openerOf(kind));
  const schemas = sqlSchemas(database.dialect);
  const statements = statementLog();
  const db = connect(database, (statement) => statements.push(statement));
  return {
    ...database,
    lacks: lacksOf(name, kind),
    schemas,
    statements,
    db,
    call: (method, model, query, options) =>
      adapter[method](db, query, { schema: schemas[model], ...options }),
    close: () => db.destroy().then(database.close),
    ...more(db),
  };
}

/** Tables in snake case. Shop 2 owns author 2, book 3, and the link from book 1 to tag 2. */
export async function fillLibrary({ dialect, run }, prefix = '') {
  const pick = (types) => types[dialect] ?? types.other;
  const time = pick({ postgres: 'TIMESTAMPTZ', mysql: 'TIMESTAMP NULL', other: 'TEXT' });
  const state = pick({ mysql: "ENUM('old', 'new')", other: 'TEXT' });
  const json = pick({ postgres: 'JSONB', other: 'TEXT' });
  const tables = {
    book_author: ['full_name TEXT', "(1, 1, 'Ann'), (2, 2, 'Bo')"],
    book: [
      `author_id INT, sub_title TEXT, extra_data ${json}, sold_at ${time}, state ${state}, gone_at INT`,
      `(1, 1, 1, '[1]', '{"a_b": "[2]"}', '2024-01-01 10:00:00', 'new', NULL),
       (2, 1, 2, '{"a": 1}', NULL, NULL, 'old', NULL), (3, 2, 1, 'c', NULL, NULL, 'new', NULL),
       (4, 1, 1, 'd', NULL, NULL, 'new', 1)`,
    ],
    tag: ['label TEXT', "(1, 1, 'x'), (2, 1, 'y')"],
    book_tag: ['book_id INT, tag_id INT', '(1, 1, 1, 1), (2, 2, 1, 2)'],
  };
  if (dialect === 'mysql') await run("SET time_zone = '+00:00'");
  for (const [name, [columns, rows]] of Object.entries(tables)) {
    await run(`CREATE TABLE ${prefix}${name} (id INT PRIMARY KEY, shop_id INT, ${columns})`);
    await run(`INSERT INTO ${prefix}${name} VALUES ${rows}`);
  }
}

/** A second schema with the same tables, where Ann is Zed. Gives its name and how to drop it. */
export async function addOtherLibrary(database) {
  const { dialect, run, url } = database;
  const name = dialect === 'mysql' ? `${new URL(url).pathname.slice(1)}_other` : 'other';
  await run(dialect === 'sqlite' ? "ATTACH ':memory:' AS other" : `CREATE SCHEMA ${name}`);
  await fillLibrary(database, `${name}.`);
  await run(`UPDATE ${name}.book_author SET full_name = 'Zed' WHERE id = 1`);
  return { name, drop: () => dialect === 'mysql' && run(`DROP SCHEMA ${name}`) };
}

/** Rules for those tables, with every name in camel case. */
export function bookRules(sqlSchema) {
  const table = (name, fields, more = {}) =>
    sqlSchema({ table: name, key: 'id', fields: { id: 'int', ...fields }, ...more });
  const author = table('bookAuthor', { fullName: 'string' });
  const tag = table('tag', { label: 'string' });
  const through = { table: 'bookTag', from: { bookId: 'id' }, to: { tagId: 'id' } };
  const schema = table(
    'book',
    {
      authorId: 'int',
      subTitle: 'string',
      extraData: { type: 'opaque', json: true, nullable: true },
      soldAt: { type: 'datetime', nullable: true },
      state: { type: 'enum', values: ['old', 'new'] },
    },
    {
      softDelete: 'goneAt',
      relations: {
        author: { schema: author, nullable: false, on: { authorId: 'id' } },
        tags: { schema: tag, many: true, through },
      },
    },
  );
  const filters = ['*', 'author.fullName', 'tags.label'];
  return { schema, filters, sorts: ['*'], includes: ['author', 'tags'], cursor: true };
}

export const FIRST_BOOK = {
  id: 1,
  authorId: 1,
  subTitle: '[1]',
  extraData: { a_b: '[2]' },
  soldAt: new Date('2024-01-01T10:00:00Z'),
  state: 'new',
  author: { id: 1, fullName: 'Ann' },
  tags: [
    { id: 1, label: 'x' },
    { id: 2, label: 'y' },
  ],
};

export const outline = ({ data }) =>
  data.map(({ id, author, tags }) => [id, author?.fullName, tags.map(({ label }) => label).join()]);
