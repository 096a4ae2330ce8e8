import {
  count,
  findFirst,
  iterate,
  paginate,
  sequelizeSchema,
} from 'nestjs-dynamic-query/sequelize';
import { Sequelize } from 'sequelize';
import { DATABASE_NAMES, fillSqlDatabase, type Run } from '../../data/sql-tables.js';
import { settings } from '../../settings.js';
import { schemasFrom, type BackEnd } from '../../store.js';
import { defineModels } from './models.js';

const { server } = settings;
const dialect = server?.kind === 'mysql' ? 'mysql' : 'postgres';
const url =
  server?.url ?? (await (await import('../../embedded/postgres.js')).startEmbeddedPostgres());
const sequelize = new Sequelize(url.replace(/^[\w+]+/, dialect), {
  logging: false,
  pool: { max: server ? 5 : 1 },
});
const models = defineModels(sequelize);

export const backEnd: BackEnd = {
  servers: ['postgres', 'mysql'],
  schemas: schemasFrom((name) => sequelizeSchema(models[name])),

  async open(_, data) {
    const run: Run = async (text, values) =>
      (
        await sequelize.query(
          text,
          dialect === 'mysql' ? { replacements: values } : { bind: values },
        )
      )[0] as object[];
    await fillSqlDatabase(dialect, run, data);
    return {
      description: server ? DATABASE_NAMES[dialect] : 'embedded PostgreSQL',
      paginate: (model, query) => paginate(models[model], query),
      iterate: (model, query) => iterate(models[model], query),
      findFirst: (model, query) => findFirst(models[model], query),
      count: (model, query) => count(models[model], query),
    };
  },
};
