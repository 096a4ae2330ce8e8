// Each adapter's own way to put a converter on a column. A library is loaded only for its own tests.
import { sqlSchema, toSql } from 'nestjs-dynamic-query/sql';

const TABLE = 'converted';
const SQL_TYPES = {
  string: 'varchar(200)',
  int: 'int',
  bigint: 'bigint',
  decimal: 'decimal(12,2)',
};

const mapped = (columns, describe) =>
  Object.fromEntries(Object.entries(columns).map(([name, one]) => [name, describe(one, name)]));

const skippingNull = (convert) => (value) =>
  value === null || value === undefined ? value : convert(value);

/** The rows are written past the ORM. */
async function fill(run, columns, rows) {
  const declared = Object.entries(columns).map(([name, one]) => `${name} ${SQL_TYPES[one.stored]}`);
  const literal = (value) => (typeof value === 'string' ? `'${value}'` : String(value));
  await run(`CREATE TABLE ${TABLE} (id int PRIMARY KEY, ${declared})`);
  await run(
    `INSERT INTO ${TABLE} VALUES ${rows.map((row) => `(${Object.values(row).map(literal)})`)}`,
  );
}

const throughCall = (it, schema) => ({
  schema,
  paginate: (query) => it.call('paginate', undefined, query, { schema }),
});

async function withMappers(it, columns, rows) {
  await fill(it.run, columns, rows);
  const fields = mapped(columns, ({ type, stored, to, from }) => ({
    type,
    nullable: true,
    mapper: { stored, to, from },
  }));
  return {
    ...throughCall(it, sqlSchema({ table: TABLE, key: 'id', fields: { id: 'int', ...fields } })),
    translated(query) {
      const { text, values } = toSql(it.connection, query);
      return it.run(text, values);
    },
  };
}

/**
 * Each takes columns as `{ type, stored, to, from }` and the rows to store, and gives
 * `{ schema, paginate, translated, close? }`. `translated` runs the adapter's translator.
 */
export const CONVERTED = {
  sql: withMappers,
  kysely: withMappers,
  knex: withMappers,

  async typeorm(it, columns, rows) {
    const { Column, DataSource, PrimaryColumn } = await import('typeorm');
    const { paginate, toQueryBuilder, typeormSchema } =
      await import('nestjs-dynamic-query/typeorm');
    const { entity } = await import('../support/typeorm-entities.js');
    const CLASSES = { string: String, float: Number, boolean: Boolean, datetime: Date };
    const Row = entity(TABLE, {
      id: [Number, PrimaryColumn('int')],
      ...mapped(columns, ({ type, stored, to, from }) => {
        const transformer = { to: skippingNull(to), from: skippingNull(from) };
        const sqlType = stored === 'string' ? 'varchar' : stored;
        return [CLASSES[type], Column({ type: sqlType, nullable: true, transformer })];
      }),
    });
    const source = await new DataSource({ ...it.dataSource.options, entities: [Row] }).initialize();
    await fill((text) => source.query(text), columns, rows);
    return {
      schema: typeormSchema(Row),
      paginate: (query) => paginate(source.getRepository(Row), query),
      translated: (query) => toQueryBuilder(source.getRepository(Row), query).getMany(),
      close: () => source.destroy(),
    };
  },

  async 'mikro-orm'(it, columns, rows) {
    const { EntitySchema, Type } = await import('@mikro-orm/core');
    const { mikroOrmSchema, paginate, toFindOptions } =
      await import('nestjs-dynamic-query/mikro-orm');
    const { connect } = await import('./mikro-orm.js');
    const properties = mapped(columns, ({ stored, to, from }) => ({
      nullable: true,
      type: new (class extends Type {
        convertToDatabaseValue = skippingNull(to);
        convertToJSValue = skippingNull(from);
        getColumnType = () => SQL_TYPES[stored];
      })(),
    }));
    const Row = new EntitySchema({
      name: 'Converted',
      properties: { id: { type: 'integer', primary: true }, ...properties },
    });
    const { orm, close } = await connect(it, [Row]);
    await fill((text) => orm.em.fork().execute(text), columns, rows);
    return {
      schema: mikroOrmSchema(Row),
      paginate: (query) => paginate(orm.em.fork().getRepository(Row), query),
      async translated(query) {
        const rows = orm.em.fork().getRepository(Row);
        return rows.findAll(await toFindOptions(rows, query));
      },
      close,
    };
  },

  async drizzle(it, columns, rows) {
    const { drizzleSchema, toDrizzle } = await import('nestjs-dynamic-query/drizzle');
    const { table, int, customType } = (await import('./drizzle-versions.js')).coreOf(it.dialect);
    const custom = mapped(columns, ({ stored, to, from }) =>
      customType({ dataType: () => SQL_TYPES[stored], toDriver: to, fromDriver: from })(),
    );
    await fill(it.run, columns, rows);
    const types = mapped(columns, ({ type }) => type);
    const Row = table(TABLE, { id: int().primaryKey(), ...custom });
    return {
      ...throughCall(it, drizzleSchema(Row, { types })),
      translated: (query) =>
        it.db
          .select()
          .from(Row)
          .where(toDrizzle(it.db, Row, query).where)
          .orderBy(Row.id),
    };
  },

  async sequelize(it, columns, rows) {
    const { paginate, sequelizeSchema, toFindOptions } =
      await import('nestjs-dynamic-query/sequelize');
    const attributes = mapped(columns, ({ stored, to, from }, name) => ({
      type: SQL_TYPES[stored],
      get() {
        return skippingNull(from)(this.getDataValue(name));
      },
      set(value) {
        this.setDataValue(name, skippingNull(to)(value));
      },
    }));
    const Row = it.sequelize.define(TABLE, attributes, { tableName: TABLE, timestamps: false });
    await fill(it.run, columns, rows);
    return {
      schema: sequelizeSchema(Row),
      paginate: (query) => paginate(Row, query),
      translated: (query) => Row.findAll(toFindOptions(Row, query)),
    };
  },

  async mongoose(it, columns, rows) {
    const { Schema } = await import('mongoose');
    const { mongooseSchema, paginate, toMongoQuery } =
      await import('nestjs-dynamic-query/mongoose');
    const paths = mapped(columns, ({ stored, to, from }) => ({
      type: stored === 'string' ? String : Number,
      get: skippingNull(from),
      set: skippingNull(to),
    }));
    const options = { versionKey: false, toJSON: { getters: true } };
    const schema = new Schema({ _id: Number, id: Number, ...paths }, options);
    const Row = it.connection.model(TABLE, schema);
    const asNumbers = (row) =>
      mapped(row, (value, name) =>
        value === null || columns[name]?.stored === 'string' ? value : Number(value),
      );
    await Row.collection.insertMany(rows.map((row) => ({ _id: row.id, ...asNumbers(row) })));
    return {
      schema: mongooseSchema(Row),
      paginate: (query) => paginate(Row, query),
      async translated(query) {
        const { kind, filter, pipeline } = await toMongoQuery(Row, query);
        return kind === 'find' ? Row.find(filter).sort('_id') : Row.aggregate(pipeline);
      },
    };
  },
};
