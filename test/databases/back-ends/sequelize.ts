import * as adapter from 'nestjs-dynamic-query/sequelize';
import { DataTypes as Types, Op } from 'sequelize';
import { BOSS } from '../support/contract.js';
import { VALUES } from '../support/data.js';
import { openFilled } from '../support/tables.js';
import { lacksOf } from './lacks.js';
import { connect } from './sequelize-drivers.js';
import { statementLog } from '../support/statement-log.js';

const required = (type, more = {}) => ({ type, allowNull: false, ...more });
const key = (type, more = {}) => ({ type, primaryKey: true, ...more });

function defineModels(sequelize, isPostgres) {
  const define = (name, attributes, more = {}) =>
    sequelize.define(name, attributes, {
      freezeTableName: true,
      underscored: true,
      timestamps: false,
      ...more,
    });
  const paranoid = { timestamps: true, createdAt: false, updatedAt: false, paranoid: true };

  const org = define(
    'org',
    {
      code: key(Types.STRING, { field: 'org code' }),
      name: required(Types.STRING),
      size: Types.INTEGER,
    },
    { ...paranoid, schema: isPostgres ? 'other' : undefined },
  );
  const tag = define('tag', { id: key(Types.INTEGER), label: Types.STRING });
  const note = define(
    'note',
    {
      personId: key(Types.INTEGER),
      seq: key(Types.INTEGER),
      text: required(Types.STRING),
      stars: Types.INTEGER,
      deletedAt: Types.DATE,
    },
    { defaultScope: { where: { deletedAt: null } } },
  );
  const event = define('event', {
    id: key(Types.INTEGER),
    at: required(Types.DATE(6)),
    text: Types.TEXT,
  });
  const person = define(
    'person',
    {
      id: key(Types.INTEGER),
      tenant: required(Types.INTEGER),
      name: required(Types.STRING, { field: 'full name' }),
      nick: Types.STRING,
      order: required(Types.INTEGER),
      big: required(Types.BIGINT),
      price: Types.DECIMAL(24, 4),
      ratio: Types.DOUBLE,
      uid: required(Types.UUID),
      status: Types.ENUM(...VALUES.status),
      active: Types.BOOLEAN,
      born: Types.DATEONLY,
      seenAt: Types.DATE(3),
      localAt: required(isPostgres ? 'TIMESTAMP' : Types.DATE(3)),
      secret: Types.STRING,
      settings: Types.JSON,
      ...(isPostgres && { labels: Types.ARRAY(Types.TEXT) }),
      payerCode: required(Types.STRING),
      greeting: Types.VIRTUAL,
    },
    {
      tableName: 'user',
      defaultScope: { attributes: { exclude: ['secret'] } },
      scopes: {
        second: { where: { tenant: 2 } },
        anonymous: { attributes: { exclude: ['name'] } },
      },
    },
  );

  const through = define('_PersonToTag', {
    A: key(Types.INTEGER, { field: 'A' }),
    B: key(Types.INTEGER, { field: 'B' }),
  });
  person.belongsTo(org, { as: 'org', foreignKey: 'orgCode' });
  person.belongsTo(org, { as: 'payer', foreignKey: 'payerCode' });
  org.hasMany(person, { as: 'members', foreignKey: 'orgCode' });
  person.belongsTo(person, { as: BOSS, foreignKey: 'bossId' });
  person.hasMany(person, { as: 'reports', foreignKey: 'bossId' });
  person.belongsToMany(tag, { through, foreignKey: 'A', otherKey: 'B' });
  person.hasMany(note, { foreignKey: 'personId' });
  note.belongsTo(person, { foreignKey: 'personId' });
  return { org, tag, note, person, event };
}

export async function openSequelize(kind) {
  const database = await openFilled(kind);
  const isPostgres = database.dialect === 'postgres';
  const statements = statementLog();
  const sequelize = connect(database, {
    logging: (text) => statements.push({ text }),
  });
  const models = defineModels(sequelize, isPostgres);
  await sequelize.authenticate();
  return {
    ...database,
    lacks: lacksOf('sequelize', kind),
    schemas: Object.fromEntries(
      Object.entries(models).map(([name, model]) => [name, adapter.sequelizeSchema(model)]),
    ),
    statements,
    models,
    sequelize,
    call: (method, model, query, options) => adapter[method](models[model], query, options),
    inTransaction: (work) =>
      sequelize.transaction((transaction) =>
        work({
          run: (text) => sequelize.query(text, { transaction, type: 'SELECT' }),
          paginate: (query) => adapter.paginate(models.event, query, { transaction }),
          iterate: (query, options) =>
            adapter.iterate(models.event, query, { ...options, transaction }),
        }),
      ),
    withBase: (model, query, lastId) =>
      adapter.paginate(models[model], query, { where: { id: { [Op.lte]: lastId } } }),
    translated: async (query) =>
      (await models.person.findAll(adapter.toFindOptions(models.person, query))).map((one) =>
        one.toJSON(),
      ),
    close: () => sequelize.close().then(database.close),
  };
}
