import type {
  FieldOptions,
  RelationOptions,
  SchemaDefinition,
} from '../../schema/define-schema.js';
import { identityOf, identityOfTable } from '../../schema/identity.js';
import { cachedBy, lazy } from '../../schema/lazy.js';
import {
  byName,
  type Field,
  type FieldType,
  type Model,
  type Relation,
} from '../../schema/model.js';
import { inEitherForm } from '../clauses/text-times.js';
import type { Dialect } from '../dialects/dialect.js';
import type { Fragment } from '../fragment.js';
import { epochTime, type EpochUnit } from './epoch-times.js';
import {
  softDeletion,
  type Column,
  type ColumnPairs,
  type Link,
  type StoredType,
  type Table,
} from './table.js';
import { mappedBy, type AnyMapper, type ValueMapper } from './value-mappers.js';

export interface SqlFieldOptions extends FieldOptions, Pick<StoredType, 'comparedAs'> {
  /** Default: the field's name. */
  readonly column?: string;
  /** For an `opaque` field: its text is JSON. */
  readonly json?: boolean;
  /** For a `datetime` that is stored as an integer: what it counts since 1970. */
  readonly epoch?: EpochUnit;
}

type MappedFieldOptions = {
  [T in FieldType]: SqlFieldOptions & { readonly type: T; readonly mapper: ValueMapper<T> };
}[FieldType];

type PlainFieldOptions = SqlFieldOptions & { readonly mapper?: undefined };

export type SqlField = Field & Omit<SqlFieldOptions, 'values'> & { readonly mapper?: AnyMapper };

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
export type TableName = string | readonly string[];

export interface SqlSchemaDefinition extends SchemaDefinition {
  /** A table or a view. Leave it out for the rows of a `SELECT`. */
  readonly table?: TableName;
  /** Columns are `unit_price` where fields are `unitPrice`. */
  readonly snakeCase?: boolean;
  readonly fields: Readonly<Record<string, FieldType | PlainFieldOptions | MappedFieldOptions>>;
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

/** The column of a field, as the schema spells it. */
export function declaredColumn(model: Model, name: string): string {
  const field: SqlField | undefined = model.fields.get(name);
  if (!field) throw new Error(`sqlSchema: a relation uses "${name}", which ${model.name} lacks`);
  if (field.column !== undefined) return field.column;
  return definitionOf(model).snakeCase
    ? name.replace(/\.|(?<=[a-z\d])(?=[A-Z])/g, '_').toLowerCase()
    : name;
}

export interface Place {
  /** The parts of the table's name, quoted. */
  readonly parts: readonly string[];
  /** A subquery to read instead, where the app's query builder adds conditions to the table. */
  readonly rows?: Fragment;
}

/** What a schema's names become in a statement. A query builder may have a say in that. */
export interface Naming {
  readonly table: (name: TableName) => Place;
  /** Gives it quoted. */
  readonly column: (name: string, table: TableName | undefined) => string;
}

export const asWritten = ({ quote }: Dialect): Naming => ({
  table: (name) => ({ parts: [name].flat().map(quote) }),
  column: (name) => quote(name),
});

/** The tables of hand-written schemas, in one dialect. */
export const declaredTables = cachedBy((dialect: Dialect) => tablesBy(asWritten(dialect), dialect));

/** `naming` is asked about a table only once a query reaches it. */
export function tablesBy(naming: Naming, dialect: Dialect): (model: Model) => Table {
  const fromOf = ({ parts, rows }: Place): Fragment => rows ?? parts.join('.');
  const columnName = (model: Model, name: string): string =>
    naming.column(declaredColumn(model, name), definitionOf(model).table);

  function toColumn(model: Model, field: SqlField): Column {
    const name = columnName(model, field.name);
    const { epoch, mapper } = field;
    const storage = epoch ? epochTime(epoch) : mapper ? mappedBy(mapper, field) : { stored: field };
    const mayBeIso = dialect.keepsTimesAsText && storage.stored.type === 'datetime';
    const expression = (alias: string): string => `${alias}.${name}`;
    return { ...field, ...storage, expression, ...(mayBeIso && inEitherForm(name)) };
  }

  function joinsOf(model: Model, target: Model, route: SqlRelationOptions): Joins {
    const pairs = (
      names: Equalities,
      pair: (key: string, value: string) => [string, string],
    ): ColumnPairs => Object.entries(names).map(([key, value]) => pair(key, value));
    if ('on' in route) {
      return {
        on: pairs(route.on, (own, other) => [columnName(model, own), columnName(target, other)]),
      };
    }
    const { table, from, to } = route.through;
    return {
      on: pairs(from, (column, own) => [columnName(model, own), naming.column(column, table)]),
      junction: {
        from: fromOf(naming.table(table)),
        on: pairs(to, (column, other) => [naming.column(column, table), columnName(target, other)]),
      },
    };
  }

  function toLink(model: Model, relation: Relation): Link {
    const { name, many, target } = relation;
    const route = definitionOf(model).relations?.[name];
    if (!route || !definitionOf(target).table)
      throw new Error(
        `sqlSchema: the relation "${name}" needs on or through, and a schema with a table`,
      );
    const [own, other] =
      'on' in route
        ? [Object.keys(route.on), Object.values(route.on)]
        : [Object.values(route.through.from), Object.values(route.through.to)];
    // A misspelt field is an error at once, whether or not a query uses the relation.
    for (const field of own) declaredColumn(model, field);
    for (const field of other) declaredColumn(target, field);
    const joins = lazy(() => joinsOf(model, target, route));
    return {
      name,
      many,
      lacksUnique: true,
      get nullable(): boolean {
        if (relation.nullable) return true;
        const { guard, storedIn } = tableOf(target);
        const isNarrowed = typeof (joins().junction?.from ?? '') !== 'string';
        return isNarrowed || (guard ?? storedIn) !== undefined;
      },
      get target(): Table {
        return tableOf(target);
      },
      get on(): ColumnPairs {
        return joins().on;
      },
      through(described): Table | undefined {
        const mark = 'through' in route && identityOfTable([route.through.table].flat()).marks[0];
        const junction = described.find((one) => identityOf(one).marks[0] === mark);
        return junction && tableOf(junction);
      },
      get junction(): Link['junction'] {
        return joins().junction;
      },
    };
  }

  const tableOf: (model: Model) => Table = cachedBy((model: Model): Table => {
    const { table, where, softDelete } = definitionOf(model);
    const place = table ? naming.table(table) : { parts: [] };
    const from = fromOf(place);
    const guard = where && ((alias: string): string => `(${where(alias)})`);
    const mark = (alias: string): string => `${alias}.${naming.column(softDelete!, table)}`;
    const isLive = (alias: string): string =>
      `${guard ? `${guard(alias)} AND ` : ''}${mark(alias)} IS NULL`;
    return {
      name: model.name,
      identity: identityOf(model),
      key: model.key,
      fields: byName([...model.fields.values()].map((field) => toColumn(model, field))),
      relations: byName([...model.relations.values()].map((relation) => toLink(model, relation))),
      from,
      storedIn: place.rows ? place.parts.join('.') : undefined,
      guard: softDelete ? isLive : guard,
      withDeleted: { from, guard },
      ...(softDelete && softDeletion(mark)),
      whyNotWithDeleted: model.whyNotWithDeleted,
    };
  });
  return tableOf;
}

type Joins = Pick<Link, 'on' | 'junction'>;
