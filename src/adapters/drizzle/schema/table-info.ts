import {
  Column,
  getTableColumns,
  getViewSelectedFields,
  is,
  SQL,
  Table,
  View,
  ViewBaseConfig,
} from 'drizzle-orm';
import * as mysql from 'drizzle-orm/mysql-core';
import * as postgres from 'drizzle-orm/pg-core';
import * as sqlite from 'drizzle-orm/sqlite-core';
import { expectInternals, unknownName, within } from '../../../errors/expect.js';
import { expectTableOptions, type TableOptions } from './options.js';

export type DialectName = 'postgres' | 'mysql' | 'sqlite';

/** A column, or an expression that a view names. */
export type Member = Column | SQL.Aliased;

/** A table or a view. Its columns go by the names of their properties. */
export interface Entry {
  readonly name: string;
  readonly source: Table | View;
  readonly dialect: DialectName;
  /** The table's database schema, if it has one, and its name. */
  readonly path: readonly string[];
  readonly members: ReadonlyMap<string, Member>;
  readonly key: readonly string[];
  readonly uniques: readonly { readonly fields: readonly string[]; readonly isPartial?: boolean }[];
  readonly foreignKeys: readonly { readonly fields: readonly string[]; readonly to: Table }[];
  /** Row-level security may hide some of its rows. */
  readonly hasPolicies: boolean;
  readonly options: TableOptions;
}

interface Listed {
  readonly columns: readonly object[];
}

interface Constraints {
  readonly primaryKeys: readonly Listed[];
  readonly uniqueConstraints: readonly Listed[];
  readonly indexes: readonly { config: Listed & { unique?: boolean; where?: unknown } }[];
  readonly foreignKeys: readonly { reference(): Listed & { foreignTable: Table } }[];
  readonly policies?: readonly unknown[];
  readonly enableRLS?: boolean;
}

const CONSTRAINTS: Record<DialectName, (table: never) => Constraints> = {
  postgres: postgres.getTableConfig,
  mysql: mysql.getTableConfig,
  sqlite: sqlite.getTableConfig,
};

const NONE: Constraints = { primaryKeys: [], uniqueConstraints: [], indexes: [], foreignKeys: [] };

export const isSource = (value: unknown): value is Table | View =>
  is(value, Table) || is(value, View);

/** The name of a Drizzle class. Unlike `instanceof`, it holds across copies of the package. */
export const kindOf = (value: unknown): string =>
  String(Object.getPrototypeOf(Object(value))?.constructor?.[Symbol.for('drizzle:entityKind')]);

export function dialectNameOf(value: unknown): DialectName | undefined {
  const prefix = /^(Pg|MySql|SQLite)/.exec(kindOf(value))?.[0] ?? '';
  return ({ Pg: 'postgres', MySql: 'mysql', SQLite: 'sqlite' } as const)[prefix];
}

const [SCHEMA, ORIGINAL_NAME] = [Symbol.for('drizzle:Schema'), Symbol.for('drizzle:OriginalName')];

/** An alias has the path of what it stands for. */
export function pathOf(source: Table | View): string[] {
  const at = (key: symbol): unknown => Reflect.get(source, key);
  const view = is(source, View) && (at(ViewBaseConfig) as Record<string, string | undefined>);
  if (!view) expectInternals('Drizzle', source, [SCHEMA, ORIGINAL_NAME]);
  const path = view ? [view.schema, view.originalName] : [at(SCHEMA), at(ORIGINAL_NAME)];
  return path.filter((part) => typeof part === 'string');
}

export function entryOf(name: string, source: Table | View, options: TableOptions = {}): Entry {
  const dialect = dialectNameOf(source);
  if (!dialect)
    throw new Error(`"${name}" is a ${kindOf(source)}; use PostgreSQL, MySQL or SQLite`);
  within(`drizzleSchema: "${name}"`, () => expectTableOptions(options));

  const members = membersOf(source);
  const isTable = is(source, Table);
  const config = isTable ? CONSTRAINTS[dialect](source as never) : NONE;
  const fieldsOf = ({ columns }: Listed): string[] => columns.map((one) => fieldOf(members, one));
  const flagged = (flag: 'primary' | 'isUnique'): string[] =>
    [...members].flatMap(([field, member]) => (isTable && (member as Column)[flag] ? field : []));
  const primary = config.primaryKeys[0] ? fieldsOf(config.primaryKeys[0]) : flagged('primary');
  const key = [options.key ?? primary].flat();

  const named = [...key, ...Object.keys(options.types ?? {}), options.softDelete ?? []].flat();
  const missing = named.find((field) => !members.has(field));
  if (missing !== undefined)
    throw unknownName(`a column of "${name}"`, missing, [...members.keys()]);
  return {
    name,
    source,
    dialect,
    path: pathOf(source),
    members,
    key,
    uniques: [
      ...[key, primary].filter((fields) => fields.length > 0).map((fields) => ({ fields })),
      ...flagged('isUnique').map((field) => ({ fields: [field] })),
      ...config.uniqueConstraints.map((one) => ({ fields: fieldsOf(one) })),
      ...config.indexes
        .filter((index) => index.config.unique)
        .map((index) => ({ fields: fieldsOf(index.config), isPartial: !!index.config.where })),
    ],
    foreignKeys: config.foreignKeys.map((one) => ({
      fields: fieldsOf(one.reference()),
      to: one.reference().foreignTable,
    })),
    hasPolicies: config.enableRLS === true || Boolean(config.policies?.length),
    options,
  };
}

/** Constraints hold copies of the columns. An index's expression is no field, and gives ''. */
export function fieldOf(members: Entry['members'], column: { readonly name?: string }): string {
  const found = [...members].find(([, one]) => is(one, Column) && one.name === column.name);
  return found?.[0] ?? '';
}

export const selectionOf = (source: Table | View): Record<string, unknown> =>
  is(source, View) ? getViewSelectedFields(source) : getTableColumns(source);

function membersOf(source: Table | View): Entry['members'] {
  const selected = selectionOf(source);
  const members = new Map<string, Member>();
  for (const field of Object.keys(selected)) {
    const member = memberAt(selected, field);
    if (member) members.set(field, member);
  }
  return members;
}

function memberAt(selected: Record<string, unknown>, field: string): Member | undefined {
  try {
    const member = selected[field];
    return is(member, Column) || is(member, SQL.Aliased) ? member : undefined;
  } catch {
    // A view throws when it is asked for an expression that has no name.
    return undefined;
  }
}
