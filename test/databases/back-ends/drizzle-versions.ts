// What Drizzle 0.45 and 1.0 spell differently, so that one set of tests runs on both.
import * as orm from 'drizzle-orm';
import * as mysqlCore from 'drizzle-orm/mysql-core';
import * as pgCore from 'drizzle-orm/pg-core';
import * as sqliteCore from 'drizzle-orm/sqlite-core';

export const IS_ONE = 'defineRelations' in orm;

const CORES = { postgres: pgCore, mysql: mysqlCore, sqlite: sqliteCore };
const PREFIXES = { postgres: 'pg', mysql: 'mysql', sqlite: 'sqlite' };

/** The builders of a dialect. Columns that have no name of their own are in snake case. */
export function coreOf(dialect) {
  const core = CORES[dialect];
  return {
    ...core,
    int: core.int ?? core.integer,
    table: IS_ONE ? core.snakeCase.table : core[`${PREFIXES[dialect]}Table`],
    view: IS_ONE ? core.snakeCase.view : core[`${PREFIXES[dialect]}View`],
    schema: IS_ONE ? core.snakeCase.schema : core.pgSchema,
  };
}

/** `tables` are what `related` gives. `driver` is a folder of drizzle-orm. */
export async function connect(driver, client, tables = {}, more = {}) {
  const { drizzle } = await import(`drizzle-orm/${driver}`);
  const config = IS_ONE
    ? { relations: tables, ...more }
    : { schema: tables, casing: 'snake_case', mode: 'default', ...more };
  return driver === 'sql-js' ? drizzle(client, config) : drizzle({ client, ...config });
}

/** Each link is `['child.one', 'parent.many', { childField: 'parentField' }]`. */
export function related(tables, links) {
  const sides = links.map(([one, many, on]) => [...one.split('.'), ...many.split('.'), on]);
  const declare = (name, one, many) =>
    Object.fromEntries(
      sides.flatMap(([child, toOne, parent, toMany, on], index) => [
        ...(child === name ? [[toOne, one(parent, on, `link${index}`)]] : []),
        ...(parent === name ? [[toMany, many(child, `link${index}`)]] : []),
      ]),
    );
  const at = (table, fields) => fields.map((field) => table[field]);
  const names = Object.keys(tables);
  if (IS_ONE) {
    const of = (r, name) =>
      declare(
        name,
        (parent, on, alias) =>
          r.one[parent]({
            from: at(r[name], Object.keys(on)),
            to: at(r[parent], Object.values(on)),
            alias,
          }),
        (child, alias) => r.many[child]({ alias }),
      );
    return orm.defineRelations(tables, (r) =>
      Object.fromEntries(names.map((name) => [name, of(r, name)])),
    );
  }
  const of = (name) =>
    orm.relations(tables[name], ({ one, many }) =>
      declare(
        name,
        (parent, on, relationName) =>
          one(tables[parent], {
            fields: at(tables[name], Object.keys(on)),
            references: at(tables[parent], Object.values(on)),
            relationName,
          }),
        (child, relationName) => many(tables[child], { relationName }),
      ),
    );
  const declared = names.filter((name) => orm.is(tables[name], orm.Table));
  return { ...tables, ...Object.fromEntries(declared.map((name) => [`${name}Links`, of(name)])) };
}
