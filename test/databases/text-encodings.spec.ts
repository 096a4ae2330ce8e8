// Spellings that the plan adds must not fail where the database cannot hold them.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate, sqlSchema, toWhere } from 'nestjs-dynamic-query/sql';
import pg from 'pg';
import { available, OPENERS, scratchName } from './support/servers.js';

const schema = sqlSchema({ table: 'word', key: 'id', fields: { id: 'int', text: 'string' } });
const queryOf = (search, options) =>
  parseQuery({ search }, { schema, search: [{ name: 'text', ...options }] });

async function openLatin1(kind) {
  const database = await OPENERS[kind]();
  if (kind !== 'postgres') return database;
  const name = scratchName();
  await database.run(`CREATE DATABASE ${name} TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C'`);
  const url = Object.assign(new URL(database.url), { pathname: `/${name}` });
  const client = new pg.Client({ connectionString: url.href });
  await client.connect();
  await client.query("SET client_encoding = 'UTF8'");
  return {
    run: async (text, values) => (await client.query(text, values)).rows,
    async close() {
      await client.end();
      await database.run(`DROP DATABASE ${name}`);
      await database.close();
    },
  };
}

for (const dialect of available('postgres', 'mysql')) {
  test(`search in Latin-1 on ${dialect}`, async () => {
    const { run, close } = await openLatin1(dialect);
    try {
      const charset = dialect === 'mysql' ? 'CHARACTER SET latin1' : '';
      await run(`CREATE TABLE word (id INT PRIMARY KEY, text VARCHAR(20) ${charset})`);
      await run("INSERT INTO word VALUES (1, 'L''été'), (2, 'Straße'), (3, 'x')");
      for (const [search, options, id] of [
        ['l’ÉTÉ', {}, 1],
        ['L’été', { caseSensitive: true }, 1],
        ['L’été', { caseSensitive: true, mode: 'exact' }, 1],
        ['l’ete', { ignoreAccents: true }, 1],
        ['straße', {}, 2],
      ]) {
        const { data } = await paginate({ dialect, run }, queryOf(search, options));
        expect([search, data.map((row) => row.id)]).toEqual([search, [id]]);
      }
    } finally {
      await close();
    }
  }, 60_000);
}

describe('SQL Server, by its manual', () => {
  const whereOf = (...search) => toWhere({ dialect: 'mssql' }, queryOf(...search), { alias: 'w' });

  test('accents leave the column, and each letter becomes a set', () => {
    const { text, values } = whereOf('v[', { ignoreAccents: true });
    expect(text).toContain("NCHAR(769) COLLATE Latin1_General_100_BIN2, N'')");
    expect(values).toEqual(['%[VvṼ-ṿ]![%']);
  });

  test('ß and ẞ are made one before UPPER', () => {
    const { text, values } = whereOf('ẞ');
    expect(text).toContain(
      'UPPER(REPLACE(w.[text], NCHAR(7838) COLLATE Latin1_General_100_BIN2, NCHAR(223)))',
    );
    expect(values).toEqual(['%ß%']);
  });

  test.each([...'aeiouαηωᾂ'])('a pattern of %s fits in 8,000 bytes', (letter) => {
    for (const caseSensitive of [false, true]) {
      for (const length of [100, 1000]) {
        const { values } = whereOf(letter.repeat(length), { caseSensitive, ignoreAccents: true });
        expect(Math.max(...values.map((value) => value.length))).toBeLessThanOrEqual(4000);
      }
    }
  });
});
