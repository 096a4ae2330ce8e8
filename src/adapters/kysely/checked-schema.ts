import type { RowOf } from '../../schema/defined-row.js';
import type { Schema } from '../../schema/model.js';
import type { SqlSchemaDefinition, TableName } from '../../sql/tables/declared-table.js';
import { sqlSchema } from '../../sql/tables/sql-schema.js';

type Characters<Text> = Text extends `${infer First}${infer Rest}`
  ? First | Characters<Rest>
  : never;
type Small = Characters<'abcdefghijklmnopqrstuvwxyz'>;
type BeforeWord = Small | Characters<'0123456789'>;

/** What the option `snakeCase` makes of a field's name. */
type SnakeCase<
  Name,
  Last = '',
  Done extends string = '',
> = Name extends `${infer Next}${infer Rest}`
  ? SnakeCase<
      Rest,
      Next,
      `${Done}${Next extends '.'
        ? '_'
        : [Last, Next] extends [BeforeWord, Uppercase<Small>]
          ? `_${Next}`
          : Next}`
    >
  : Lowercase<Done>;

type ColumnsOf<DB, Table> = Table extends keyof DB ? keyof DB[Table] & string : never;

type ColumnFor<
  D extends SqlSchemaDefinition,
  Name extends keyof D['fields'],
> = D['fields'][Name] extends { column: infer Column }
  ? Column
  : D extends { snakeCase: true }
    ? SnakeCase<Name>
    : Name;

/** No value has this type, and the compiler's message shows the name. */
interface NoSuchColumn<Name> {
  readonly noSuchColumn: Name;
}

type Known<Name, Columns> = [Name] extends [Columns] ? unknown : NoSuchColumn<Name>;

type Junction<DB, Relation> = Relation extends {
  through: { table: infer Table; from: infer From; to: infer To };
}
  ? {
      through: { table: keyof DB } & Known<keyof From | keyof To, ColumnsOf<DB, Table>>;
    }
  : unknown;

interface Checks<DB, D extends SqlSchemaDefinition> {
  readonly fields: {
    [Name in keyof D['fields']]: Known<ColumnFor<D, Name>, ColumnsOf<DB, D['table']>>;
  };
  readonly softDelete?: ColumnsOf<DB, D['table']>;
  readonly relations?: { [Name in keyof D['relations']]: Junction<DB, D['relations'][Name]> };
}

export type CheckedSqlSchema<DB> = <
  const D extends SqlSchemaDefinition & { readonly table: keyof DB & string },
>(
  // Until the compiler has typed the functions within, it takes `D` for its constraint.
  definition: D & (string extends keyof D['fields'] ? unknown : Checks<DB, D>),
) => Schema<RowOf<D>>;

/** To Kysely, `sales.invoice` is a table in a schema. */
const inParts = (table: TableName): TableName =>
  typeof table === 'string' ? table.split('.') : table;

/**
 * A `sqlSchema` whose names of tables and columns are checked against Kysely's `Database` type.
 *
 * @example
 * ```ts
 * const sqlSchema = sqlSchemaFor<{ book: { id: number; title: string } }>();
 * const book = sqlSchema({ table: 'book', key: 'id', fields: { id: 'int', title: 'string' } });
 * ```
 */
export function sqlSchemaFor<DB>(): CheckedSqlSchema<DB> {
  return (definition) => {
    const { table, relations = {} }: SqlSchemaDefinition = definition;
    const routes = Object.entries(relations).map(([name, one]) => [
      name,
      'through' in one
        ? { ...one, through: { ...one.through, table: inParts(one.through.table) } }
        : one,
    ]);
    const { model } = sqlSchema<SqlSchemaDefinition>({
      ...definition,
      table: table && inParts(table),
      relations: Object.fromEntries(routes),
    });
    return { model };
  };
}
