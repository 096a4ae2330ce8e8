// A table `odd`, with a column of each type. `values` are SQL, and each is in two rows, which tie.
// `shown` has what JSON may show for some, and `finds` filters beside the same test in SQL.
import { OPENERS } from './servers.js';

const quoted = (...texts) => texts.map((text) => `'${text}'`);
const column = (name, sql, type, values, more = {}) => ({ name, sql, type, values, ...more });

/** `text` has one place for the column `small`. */
function computed(name, type, text, more) {
  const [before, after] = text.split('small');
  const parts = Object.assign([before, after], { raw: [before, after] });
  const definition = { type, sql: (sql, column) => sql(parts, column('small')) };
  return { name, type, expression: text, computed: definition, ...more };
}

const SMALL = column('small', 'smallint', 'int', ['200', '-32768', '100', '7', '32767', '0']);
const BIG = column('big', 'bigint', 'bigint', [
  ...['9223372036854775807', '9223372036854775806', '-9223372036854775807', '0'],
  ...['9007199254740993', '9007199254740992'],
]);
const TEXTS = quoted('a', 'a ', 'a\t', '', ' ', 'A', 'é', 'e\u0301', '😀', 'x'.repeat(201));
const DOUBLES = ['0.1', '0.30000000000000004', '0.3', '1.7976931348623157e308', '1e-300', '0'];
const MICROS = [
  '2024-05-01 10:00:00.123456',
  '2024-05-01 10:00:00.123457',
  '2024-05-01 10:00:00.123',
];
const BY_MICROS = [
  [{ eq: '2024-05-01T10:00:00.123456Z' }, "= '2024-05-01 10:00:00.123456'"],
  [{ gt: '2024-05-01T10:00:00.123456Z' }, "> '2024-05-01 10:00:00.123456'"],
];
const FAR = ['0001-01-01 00:00:00', '0050-06-01 00:00:00', '9999-12-31 23:59:59.999999'];

const POSTGRES_TIMES = quoted(
  ...[...MICROS, ...FAR, 'infinity', '-infinity'],
  ...['0044-03-15 12:00:00.000001 BC', '0001-12-31 23:00:00 BC', '12345-01-01 00:00:00'],
);
const ENDLESS = { "'infinity'": ['infinity', null], "'-infinity'": ['-infinity', null] };
const WORDS = quoted('NaN', 'Infinity', '-Infinity', '-0');

const MYSQL_DAYS = [
  '0000-00-00',
  '2020-00-00',
  '2020-02-00',
  '2020-02-31',
  '2020-03-01',
  '0000-01-01',
];

export const ODD_COLUMNS = {
  postgres: [
    { ...SMALL, finds: [[{ lt: 32_767 }, '< 32767']] },
    BIG,
    column('exact', 'numeric', 'decimal', [...WORDS, '1.50', '1.5', '1e80', '1e-40']),
    column('wide', 'double precision', 'float', [...WORDS, ...DOUBLES], { isKey: true }),
    column('narrow', 'real', 'float', [...WORDS, '0.1', '16777216', '3.4028235e38', '1e-40']),
    column('words', 'text', 'string', TEXTS, { isKey: true }),
    column('padded', 'char(3)', 'string', quoted('a', 'a ', 'a\t', '', 'A')),
    column('flag', 'boolean', 'boolean', ['true', 'false']),
    column('zoned', 'timestamptz', 'datetime', POSTGRES_TIMES, {
      isKey: true,
      finds: [...BY_MICROS, [{ lt: '0050-06-02T00:00:00Z' }, "< '0050-06-02'"]],
      shown: {
        ...ENDLESS,
        "'0044-03-15 12:00:00.000001 BC'": '-000043-03-15T12:00:00.000Z',
        "'12345-01-01 00:00:00'": '+012345-01-01T00:00:00.000Z',
        "'0050-06-01 00:00:00'": '0050-06-01T00:00:00.000Z',
      },
    }),
    column('bare', 'timestamp', 'datetime', POSTGRES_TIMES, { shown: ENDLESS }),
    column(
      'born',
      'date',
      'date',
      quoted('infinity', '-infinity', '0044-03-15 BC', '0050-06-01', '2024-02-29', '12345-01-01'),
      { isKey: true, shown: ENDLESS },
    ),
    column('opens', 'time', 'time', quoted('00:00', '24:00', '12:00:00.000001', '12:00')),
    computed('hours', 'float', 'small / 60.0'),
    computed('share', 'decimal', 'small / 60.0'),
    computed('halves', 'float', 'small / 2', { finds: [[{ gt: 3.5 }, '> 3.5']] }),
    computed('closeness', 'float', 'CAST(small / 60.0 AS real)'),
  ],
  mysql: [
    SMALL,
    BIG,
    column('exact', 'decimal(65,30)', 'decimal', ['1.5', '-0', '1e-30', '9'.repeat(35)]),
    column('wide', 'double', 'float', ['-0e0', ...DOUBLES], { isKey: true }),
    column('narrow', 'float', 'float', ['0.1', '16777216', '16777218', '3.4e38', '1e-37']),
    column('words', 'varchar(250)', 'string', TEXTS, { isKey: true }),
    column('padded', 'char(3)', 'string', quoted('a', 'a ', 'a\t', '', 'A')),
    column('flag', 'tinyint(1)', 'boolean', ['1', '0', '2', '-1']),
    // The ORMs' converters write a number to one, and bytes to the other.
    ...['lit', 'switched'].map((name) =>
      column(name, 'bit(1)', 'boolean', ['1', '0'], {
        shown: { 1: true, 0: false },
        finds: [
          [{ eq: true }, '= 1'],
          [{ eq: false }, '= 0'],
        ],
      }),
    ),
    column('bare', 'datetime(6)', 'datetime', quoted(...MICROS, ...FAR, ...MYSQL_DAYS), {
      isKey: true,
      shown: { "'0000-00-00'": null },
    }),
    column('zoned', 'timestamp(6)', 'datetime', quoted(...MICROS, '0000-00-00', '2038-01-18')),
    column('born', 'date', 'date', quoted(...MYSQL_DAYS, '0050-06-01', '9999-12-31'), {
      isKey: true,
    }),
    column(
      'opens',
      'time(6)',
      'time',
      quoted('00:00', '24:00', '12:00', '12:00:00.000001', '-838:59:59', '100:00', '-00:00:00.5'),
      { finds: [[{ eq: '12:00' }, "= '12:00'"]] },
    ),
    computed('hours', 'float', 'small / 60'),
    computed('share', 'decimal', 'small / 60'),
  ],
  sqlite: [
    SMALL,
    BIG,
    column('whole', 'integer', 'int', [...BIG.values, '5000000000', '1.5', "''", "'n/a'"], {
      isKey: true,
      finds: [[{ eq: 5e9 }, '= 5000000000']],
    }),
    column('exact', 'decimal', 'decimal', ['1.5', '-0.0', '0.1', '1e80', '9e999', "''"]),
    column('wide', 'real', 'float', [...DOUBLES, '-0.0', '9e999', '-9e999', "''"], { isKey: true }),
    column('words', 'text', 'string', TEXTS, { isKey: true }),
    column('flag', 'boolean', 'boolean', ['1', '0', '2', '-1']),
    column(
      'spelt',
      'datetime',
      'datetime',
      quoted(...['.000 +00:00', '.000', '.0', ''].map((end) => `2024-05-01 10:00:05${end}`)),
    ),
    column(
      'iso',
      'datetime',
      'datetime',
      quoted('2024-05-01T10:00:06.000Z', '2024-05-01T10:00:05.000Z', '2024-05-01 10:00:04'),
    ),
    column(
      'bare',
      'datetime',
      'datetime',
      quoted(
        ...[...MICROS, ...FAR, '0000-00-00 00:00:00', '', '2024-05-02', '2024-05-03 10:00'],
        ...['2024-05-01 11:00:00+02:00', '2024-05-01 12:00:00.1234567', '2020-02-31 00:00:00'],
      ),
    ),
    column(
      'born',
      'date',
      'date',
      quoted('0000-00-00', '', '2024-02-29', '2024-2-3', '12345-01-01'),
    ),
    column(
      'opens',
      'time',
      'time',
      quoted('00:00', '24:00', '12:00', '12:00:00.5', '100:00', 'noon'),
    ),
    computed('hours', 'float', 'small / 60.0'),
  ],
};

export const storedColumns = (dialect) => ODD_COLUMNS[dialect].filter(({ sql }) => sql);

/** For each column with `isKey` there is also a table `by_<name>`, whose key has its values. */
export async function openOdd(dialect) {
  const database = await OPENERS[dialect]({ defaults: true });
  const columns = storedColumns(dialect);
  if (dialect === 'mysql') await database.run("SET sql_mode = 'ALLOW_INVALID_DATES'");
  const declared = columns.map(({ name, sql }) => `${name} ${sql} NULL`);
  await database.run(`CREATE TABLE odd (id int PRIMARY KEY, ${declared})`);
  const length = Math.max(...columns.map(({ values }) => values.length)) + 1;
  const rows = Array.from({ length: 2 * length }, (_, at) => [
    at + 1,
    ...columns.map(({ values }) => values[at % length] ?? (at < length ? 'NULL' : values[0])),
  ]);
  await database.run(`INSERT INTO odd VALUES ${rows.map((row) => `(${row})`)}`);
  for (const { name, sql } of columns.filter(({ isKey }) => isKey)) {
    const type = sql === 'integer' ? 'int' : sql;
    await database.run(`CREATE TABLE by_${name} (${name} ${type} PRIMARY KEY)`);
    await database.run(
      `INSERT INTO by_${name} SELECT DISTINCT ${name} FROM odd WHERE ${name} IS NOT NULL`,
    );
  }
  return database;
}
