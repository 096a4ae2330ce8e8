import { DATA } from './data.js';
import { OPENERS } from './servers.js';

const TYPES = {
  postgres: {
    uuid: 'UUID',
    status: 'status',
    time: 'TIMESTAMPTZ(3)',
    local: 'TIMESTAMP(3)',
    fine: 'TIMESTAMPTZ(6)',
    json: 'JSONB',
    list: 'TEXT[]',
  },
  mysql: {
    uuid: 'CHAR(36)',
    status: "ENUM('new', 'active', 'banned')",
    time: 'DATETIME(3)',
    local: 'DATETIME(3)',
    fine: 'DATETIME(6)',
    json: 'JSON',
    list: 'JSON',
  },
  sqlite: {
    uuid: 'TEXT',
    status: 'TEXT',
    time: 'DATETIME',
    local: 'DATETIME',
    fine: 'DATETIME',
    json: 'TEXT',
    list: 'TEXT',
  },
};

/** Columns are in the order of the data's properties. */
function definitions(dialect) {
  const { uuid, status, time, local, fine, json, list } = TYPES[dialect];
  return {
    org: [
      dialect === 'postgres' ? 'other.org' : 'org',
      `"org code" VARCHAR(20) PRIMARY KEY, name VARCHAR(50) NOT NULL, size INT, deleted_at ${time}`,
    ],
    person: [
      '"user"',
      `id INT PRIMARY KEY, tenant INT NOT NULL, "full name" VARCHAR(50) NOT NULL, nick VARCHAR(50), "order" INT NOT NULL,
       big BIGINT NOT NULL, price DECIMAL${dialect === 'sqlite' ? '' : '(24, 4)'}, ratio DOUBLE PRECISION, uid ${uuid} NOT NULL, status ${status},
       level INT NOT NULL, active BOOLEAN, born DATE, seen_at ${time}, local_at ${local} NOT NULL, city VARCHAR(50),
       secret VARCHAR(50) NOT NULL, settings ${json}, labels ${list}, org_code VARCHAR(20), payer_code VARCHAR(20) NOT NULL, boss_id INT`,
    ],
    tag: ['tag', 'id INT PRIMARY KEY, label VARCHAR(50)'],
    personTag: ['"_PersonToTag"', '"A" INT, "B" INT, PRIMARY KEY ("A", "B")'],
    note: [
      'note',
      `person_id INT, seq INT, text VARCHAR(50) NOT NULL, stars INT, deleted_at ${time}, PRIMARY KEY (person_id, seq)`,
    ],
    mark: ['mark', 'id INT PRIMARY KEY, person_id INT NOT NULL, seq INT NOT NULL'],
    event: ['event', `id INT PRIMARY KEY, at ${fine} NOT NULL, text TEXT`],
  };
}

/** Opens a database with the conformance model and its data. */
export async function openFilled(kind, { localTimes = false } = {}) {
  const database = await OPENERS[kind]();
  const { dialect, run } = database;
  const quoted = (text) => (dialect === 'mysql' ? text.replaceAll('"', '`') : text);
  const tables = definitions(dialect);

  function stored([name, value]) {
    if (value === null || (name === 'labels' && dialect === 'postgres')) return value;
    if (typeof value === 'object') return JSON.stringify(value);
    if (!/^at$|At$/.test(name)) return value;
    const shift =
      localTimes && name === 'localAt' ? new Date(value).getTimezoneOffset() * 60_000 : 0;
    const text = (shift ? new Date(Date.parse(value) - shift).toISOString() : value).replace(
      'T',
      ' ',
    );
    return dialect === 'postgres' ? text : text.slice(0, -1);
  }

  async function insert(model, rows) {
    const values = [];
    const placeholder = (entry) =>
      values.push(stored(entry)) && dialect === 'postgres' ? `$${values.length}` : '?';
    const tuples = rows.map((row) => `(${Object.entries(row).map(placeholder)})`);
    await run(`INSERT INTO ${quoted(tables[model][0])} VALUES ${tuples}`, values);
  }

  if (dialect === 'postgres')
    await run("CREATE SCHEMA other; CREATE TYPE status AS ENUM ('new', 'active', 'banned')");
  for (const [name, columns] of Object.values(tables))
    await run(quoted(`CREATE TABLE ${name} (${columns})`));
  for (const [model, rows] of Object.entries(DATA)) await insert(model, rows);
  const setEvents = (rows) => run('DELETE FROM event').then(() => insert('event', rows));
  return { ...database, quoted, setEvents };
}
