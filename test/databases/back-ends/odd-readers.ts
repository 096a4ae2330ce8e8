// Each adapter and driver on the tables of `openOdd`. A reader gives `schema`, the schemas `keyed` by
// a column, `paginate(query, keyColumn?)`, `iterate` and `close`. A library is loaded only when used.
import mysql from 'mysql2/promise';
import * as rawSql from 'nestjs-dynamic-query/sql';
import { storedColumns } from '../support/odd-columns.js';

const byName = (columns, describe) =>
  Object.fromEntries(columns.map((column) => [column.name, describe(column)]));

const keysOf = (dialect) => storedColumns(dialect).filter(({ isKey }) => isKey);

/** `sourceOf` gives the adapter's first argument, for `odd` or for the table with that key. */
const reading = (adapter, sourceOf, more) => ({
  paginate: (query, key) => adapter.paginate(sourceOf(key), query),
  iterate: (query, options) => adapter.iterate(sourceOf(), query, options),
  close: () => undefined,
  ...more,
});

function declared(dialect) {
  const field = ({ name, type, sql }) => ({
    type,
    singlePrecision: name === 'narrow',
    ...(sql === 'integer' && { min: -Number.MAX_SAFE_INTEGER, max: Number.MAX_SAFE_INTEGER }),
  });
  const fields = byName(storedColumns(dialect), (one) => ({ ...field(one), nullable: true }));
  const schema = rawSql.sqlSchema({ table: 'odd', key: 'id', fields: { id: 'int', ...fields } });
  const keyed = byName(keysOf(dialect), ({ name, ...one }) =>
    rawSql.sqlSchema({
      table: `by_${name}`,
      key: name,
      fields: { [name]: field(one) },
      relations: { rows: { schema, many: true, on: { [name]: name } } },
    }),
  );
  return { schema, keyed };
}

const through = ({ dialect }, run, close = () => undefined) =>
  reading(rawSql, () => ({ dialect, run }), { ...declared(dialect), close });

const postgresJs = async ({ url }) => (await import('postgres')).default(url, { max: 2 });

async function onMysql2(database, method) {
  const connection = await mysql.createConnection({ uri: database.url, charset: 'utf8mb4' });
  const run = async (text, values) => (await connection[method](text, values))[0];
  return through(database, run, () => connection.end());
}

async function onTypeorm({ dialect, url, dump }) {
  const { Column, DataSource, JoinColumn, ManyToOne, OneToMany, PrimaryColumn } =
    await import('typeorm');
  const adapter = await import('nestjs-dynamic-query/typeorm');
  const { entity } = await import('../support/typeorm-entities.js');
  const asBit = { to: (on) => Buffer.of(+on), from: (bytes) => bytes && bytes[0] === 1 };
  const options = ({ name, sql }) => ({
    type: name === 'flag' ? 'boolean' : sql.replace(/\(.*/, ''),
    transformer: { lit: { ...asBit, to: Number }, switched: asBit }[name],
  });
  const keyed = byName(keysOf(dialect), ({ name, ...one }) =>
    entity(`by_${name}`, {
      [name]: [Object, PrimaryColumn(options(one))],
      rows: [Array, OneToMany(() => Odd, `of_${name}`)],
    }),
  );
  const Odd = entity('odd', {
    id: [Number, PrimaryColumn('int')],
    ...byName(storedColumns(dialect), (one) => [
      one.type === 'boolean' ? Boolean : Object,
      Column({ ...options(one), nullable: true }),
    ]),
    ...Object.fromEntries(
      Object.entries(keyed).map(([name, Owner]) => [
        `of_${name}`,
        [Object, ManyToOne(() => Owner, 'rows'), JoinColumn({ name })],
      ]),
    ),
  });
  const source = await new DataSource({
    ...(dump ? { type: 'sqljs', database: dump() } : { type: dialect, url, charset: 'utf8mb4' }),
    entities: [Odd, ...Object.values(keyed)],
  }).initialize();
  return reading(adapter, (key) => source.getRepository(keyed[key] ?? Odd), {
    schema: adapter.typeormSchema(Odd),
    keyed: byName(keysOf(dialect), ({ name }) => adapter.typeormSchema(keyed[name])),
    close: () => source.destroy(),
  });
}

async function onSequelize(database, driver) {
  const { DataTypes } = await import('sequelize');
  const adapter = await import('nestjs-dynamic-query/sequelize');
  const sequelize = (await import('./sequelize-drivers.js')).connect({ ...database, driver });
  const typeOf = ({ type, sql }) => (type === 'boolean' ? DataTypes.BOOLEAN : sql);
  const define = (name, attributes) =>
    sequelize.define(name, attributes, { tableName: name, timestamps: false });
  const Odd = define('odd', byName(storedColumns(database.dialect), typeOf));
  const keyed = byName(keysOf(database.dialect), ({ name, ...one }) => {
    const Owner = define(`by_${name}`, { [name]: { type: typeOf(one), primaryKey: true } });
    Owner.hasMany(Odd, { as: 'rows', foreignKey: name });
    return Owner;
  });
  return reading(adapter, (key) => keyed[key] ?? Odd, {
    schema: adapter.sequelizeSchema(Odd),
    keyed: byName(keysOf(database.dialect), ({ name }) => adapter.sequelizeSchema(keyed[name])),
    close: () => sequelize.close(),
  });
}

async function onMikroOrm(database) {
  const { EntitySchema, Type } = await import('@mikro-orm/core');
  const adapter = await import('nestjs-dynamic-query/mikro-orm');
  const TYPES = { int: 'integer', float: 'double' };
  class Switch extends Type {
    convertToDatabaseValue = (on) => Buffer.of(+on);
    convertToJSValue = (bit) => bit === true || bit[0] === 1;
    getColumnType = () => 'bit(1)';
  }
  const property = ({ name, type, sql }) =>
    name === 'switched'
      ? { type: Switch, runtimeType: 'boolean' }
      : { type: TYPES[type] ?? type, columnType: sql };
  const keyed = byName(keysOf(database.dialect), ({ name, ...one }) => {
    const rows = { kind: '1:m', entity: () => Odd, mappedBy: `of_${name}` };
    const properties = { [name]: { ...property(one), primary: true }, rows };
    return new EntitySchema({ name: `By_${name}`, tableName: `by_${name}`, properties });
  });
  const owners = Object.entries(keyed).map(([name, Owner]) => [
    `of_${name}`,
    { kind: 'm:1', entity: () => Owner, fieldName: name, nullable: true, persist: false },
  ]);
  const properties = {
    id: { type: 'integer', primary: true },
    ...byName(storedColumns(database.dialect), (one) => ({ ...property(one), nullable: true })),
    ...Object.fromEntries(owners),
  };
  const Odd = new EntitySchema({ name: 'Odd', properties });
  const { connect } = await import('./mikro-orm.js');
  const { orm, close } = await connect(database, [Odd, ...Object.values(keyed)]);
  return reading(adapter, (key) => orm.em.fork().getRepository(keyed[key] ?? Odd), {
    schema: adapter.mikroOrmSchema(Odd),
    keyed: byName(keysOf(database.dialect), ({ name }) => adapter.mikroOrmSchema(keyed[name])),
    close,
  });
}

async function onDrizzle({ dialect }, driver, client) {
  const adapter = await import('nestjs-dynamic-query/drizzle');
  const { connect, coreOf, related } = await import('./drizzle-versions.js');
  const core = coreOf(dialect);
  const isPostgres = dialect === 'postgres';
  const bit = (toDriver) =>
    core.customType({ dataType: () => 'bit(1)', toDriver, fromDriver: ([byte]) => byte === 1 })();
  const BUILDERS = {
    small: () => core.smallint(),
    big: () => core.bigint({ mode: 'bigint' }),
    exact: () => core.decimal(),
    wide: () => (core.doublePrecision ?? core.double)(),
    narrow: () => (isPostgres ? core.real() : core.float()),
    words: () => core.text(),
    padded: () => core.char(),
    flag: () => core.boolean(),
    lit: () => bit(Number),
    switched: () => bit((on) => Buffer.of(+on)),
    zoned: () => core.timestamp({ withTimezone: true }),
    bare: () => (isPostgres ? core.timestamp({ mode: 'string' }) : core.datetime()),
    born: () => core.date({ mode: 'string' }),
    opens: () => core.time(),
  };
  const columns = byName(storedColumns(dialect), ({ name }) => BUILDERS[name]());
  const odd = core.table('odd', { id: core.int().primaryKey(), ...columns });
  const keyed = byName(keysOf(dialect), ({ name }) =>
    core.table(`by_${name}`, { [name]: BUILDERS[name]().primaryKey() }),
  );
  const links = Object.keys(keyed).map((name) => [
    `odd.of_${name}`,
    `${name}.rows`,
    { [name]: name },
  ]);
  const tables = related({ odd, ...keyed }, links);
  const db = await connect(driver, client, tables);
  const schemas = adapter.drizzleSchema(
    tables,
    isPostgres ? {} : { odd: { types: { lit: 'boolean', switched: 'boolean' } } },
  );
  return reading(adapter, () => db, {
    schema: schemas.odd,
    keyed: schemas,
    close: () => client.end(),
  });
}

const EVERYWHERE = { typeorm: onTypeorm };
const ON_SERVERS = { ...EVERYWHERE, sequelize: onSequelize, 'mikro-orm': onMikroOrm };

/** Kysely and Knex send raw SQL's statements through the same drivers. */
export const READERS = {
  sqlite: { 'raw SQL': (database) => through(database, database.run), ...EVERYWHERE },
  postgres: {
    'raw SQL on pg': (database) => through(database, database.run),
    async 'raw SQL on postgres.js'(database) {
      const client = await postgresJs(database);
      return through(
        database,
        (text, values) => client.unsafe(text, values),
        () => client.end(),
      );
    },
    'drizzle on postgres.js': async (database) =>
      onDrizzle(database, 'postgres-js', await postgresJs(database)),
    ...ON_SERVERS,
  },
  mysql: {
    'raw SQL by query': (database) => onMysql2(database, 'query'),
    'raw SQL by execute': (database) => onMysql2(database, 'execute'),
    drizzle: (database) =>
      onDrizzle(database, 'mysql2', mysql.createPool({ uri: database.url, charset: 'utf8mb4' })),
    'sequelize on mariadb': (database) => onSequelize(database, 'mariadb'),
    ...ON_SERVERS,
  },
};
