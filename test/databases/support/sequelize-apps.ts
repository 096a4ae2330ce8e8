import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate, sequelizeSchema } from 'nestjs-dynamic-query/sequelize';
import { connect, sequelizeDatabases } from '../back-ends/sequelize-drivers.js';
import { OPENERS } from './servers.js';

export const asJson = (value) => JSON.parse(JSON.stringify(value));
export const idsOf = (rows) => rows.map(({ id }) => id);

export const list = (model, request, rules = {}, options = {}) =>
  paginate(model, parseQuery(request, { schema: sequelizeSchema(model), ...rules }), options);

/** Runs `tests` on each database. `it.open` gives a Sequelize instance that lasts for one test. */
export function onEachDatabase(tests) {
  const kinds = sequelizeDatabases().map((kind) => (kind === 'pglite' ? 'libsql' : kind));
  describe.each(kinds)('Sequelize models on %s', (kind) => {
    const opened = [];
    const it = { kind, isPostgres: kind === 'postgres', isSqlite: kind === 'libsql' };
    let database;
    beforeAll(async () => {
      database = await OPENERS[kind]();
      if (database.dialect === 'mysql') await database.run('ALTER DATABASE CHARACTER SET utf8mb4');
      it.run = database.run;
      it.open = ({ define, ...options } = {}) => {
        opened.push(connect(database, { define: { timestamps: false, ...define }, ...options }));
        return opened.at(-1);
      };
    });
    afterEach(() => Promise.all(opened.splice(0).map((sequelize) => sequelize.close())));
    afterAll(() => database.close());
    tests(it);
  });
}
