import type { FieldOptions, RelationOptions, SchemaDefinition } from '../schema/define-schema.js';
import { cachedBy } from '../schema/lazy.js';
import { byName, type Field, type FieldType, type Model, type Relation } from '../schema/model.js';
import type { Dialect } from './dialect.js';
import type { Column, ColumnPairs, Link, StoredType, Table } from './table.js';

export interface SqlFieldOptions extends FieldOptions, Pick<StoredType, 'comparedAs'> {
  /** Default: the field's name. */
  readonly column?: string;
  /** For an `opaque` field: its text is JSON. */
  readonly json?: boolean;
}

/** Names on one side, and the names on the other that they equal. */
type Equalities = Readonly<Record<string, string>>;

export type SqlRelationOptions = RelationOptions &
  (
    | {
        /** This model's fields, and the related model's. */
        readonly on: Equalities;
      }
    | {
        /** A junction table: `from` maps its columns to this model's fields, `to` to the other's. */
        readonly through: {
          readonly table: TableName;
          readonly from: Equalities;
          readonly to: Equalities;
        };
      }
  );

/** A name, or its parts: `['sales', 'invoice']`. */
type TableName = string | readonly string[];

export interface SqlSchemaDefinition extends SchemaDefinition {
  /** A table or a view. Leave it out for the rows of a `SELECT`. */
  readonly table?: TableName;
  /** Columns are `unit_price` where fields are `unitPrice`. */
  readonly snakeCase?: boolean;
  readonly fields: Readonly<Record<string, FieldType | SqlFieldOptions>>;
  readonly relations?: Readonly<Record<string, SqlRelationOptions>>;
  /** Trusted SQL that hides rows, wherever the table is reached: ``(t) => `${t}.deleted_at IS NULL` ``. */
  readonly where?: (alias: string) => string;
  /** A column, such as `deleted_at`. Rows where it is not null are hidden, except behind `withDeleted`. */
  readonly softDelete?: string;
}

export const DEFINITION = Symbol.for('nestjs-dynamic-query.sql-definition');

export function definitionOf(model: Model): Partial<SqlSchemaDefinition> {
  return (model as { [DEFINITION]?: SqlSchemaDefinition })[DEFINITION] ?? {};
}

/** The tables of hand-written schemas, in one dialect. */
export const declaredTables = cachedBy((dialect: Dialect): ((model: Model) => Table) => {
  const nameOf = (table: TableName): string => [table].flat().map(dialect.quote).join('.');

  function columnName(model: Model, name: string): string {
    const field = model.fields.get(name) as (Field & SqlFieldOptions) | undefined;
    if (!field) throw new Error(`sqlSchema: a relation uses "${name}", which ${model.name} lacks`);
    const derived = definitionOf(model).snakeCase
      ? name.replace(/\.|(?<=[a-z\d])(?=[A-Z])/g, '_').toLowerCase()
      : name;
    return dialect.quote(field.column ?? derived);
  }

  function toColumn(model: Model, field: Field): Column {
    const name = columnName(model, field.name);
    // SQLite keeps whatever text it is given, and ISO 8601 sorts apart from its own form.
    const mayBeIso = dialect.name === 'sqlite' && field.type === 'datetime';
    const expression = (alias: string): string =>
      mayBeIso ? `RTRIM(REPLACE(${alias}.${name}, 'T', ' '), 'Z')` : `${alias}.${name}`;
    return { ...field, stored: field, expression };
  }

  function toLink(model: Model, relation: Relation): Link {
    const { name, many, target } = relation;
    const route = definitionOf(model).relations?.[name];
    const { table, where, softDelete } = definitionOf(target);
    if (!route || !table)
      throw new Error(
        `sqlSchema: the relation "${name}" needs on or through, and a schema with a table`,
      );
    const link = {
      name,
      many,
      nullable: relation.nullable || (where ?? softDelete) !== undefined,
      get target(): Table {
        return tableOf(target);
      },
    };
    const pairs = (
      names: Equalities,
      pair: (key: string, value: string) => [string, string],
    ): ColumnPairs => Object.entries(names).map(([key, value]) => pair(key, value));
    if ('on' in route) {
      return Object.assign(link, {
        on: pairs(route.on, (own, other) => [columnName(model, own), columnName(target, other)]),
      });
    }
    const { through } = route;
    return Object.assign(link, {
      on: pairs(through.from, (column, own) => [columnName(model, own), dialect.quote(column)]),
      junction: {
        from: nameOf(through.table),
        on: pairs(through.to, (column, other) => [
          dialect.quote(column),
          columnName(target, other),
        ]),
      },
    });
  }

  const tableOf: (model: Model) => Table = cachedBy((model: Model): Table => {
    const { table, where, softDelete } = definitionOf(model);
    const from = table ? nameOf(table) : '';
    const guard = where && ((alias: string): string => `(${where(alias)})`);
    const isLive = (alias: string): string =>
      `${guard ? `${guard(alias)} AND ` : ''}${alias}.${dialect.quote(softDelete!)} IS NULL`;
    return {
      name: model.name,
      key: model.key,
      fields: byName([...model.fields.values()].map((field) => toColumn(model, field))),
      relations: byName([...model.relations.values()].map((relation) => toLink(model, relation))),
      from,
      guard: softDelete ? isLive : guard,
      withDeleted: { from, guard },
      whyNotWithDeleted: model.whyNotWithDeleted,
    };
  });
  return tableOf;
});
