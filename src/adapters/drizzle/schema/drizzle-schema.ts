import { lazy } from '../../../schema/lazy.js';
import type { Model, Schema } from '../../../schema/model.js';
import { whyUnreadable } from './column-types.js';
import { describeAll, ENTRY, sourcesIn } from './described.js';
import type { TableOptions } from './options.js';
import type {
  OptionsOfAll,
  OptionsOfOne,
  SchemaOfOne,
  SchemasOfAll,
  Selectable,
} from './row-types.js';
import { isSource, pathOf } from './table-info.js';

type None = Record<never, never>;

/**
 * The schema of one table or view, with no relations. It needs no connection.
 *
 * - Names follow the `casing` of the database in 0.45, and of the table in 1.0.
 * - A `one` relation is required if its columns are `notNull` with a foreign key, except on SQLite.
 * - `toDriver` gets a `Date` for `datetime`, a `bigint` for `bigint` and text for `decimal`. If it
 *   returns SQL, the field cannot be filtered by value.
 * - The `sum` of a decimal in the mode `number` is text, so that it is exact.
 *
 * @example
 * ```ts
 * defineRules({ schema: drizzleSchema(books), filters: ['title'] });
 * ```
 */
export function drizzleSchema<
  Source extends Selectable,
  const Options extends OptionsOfOne<Source> = None,
>(table: Source, options?: Options & OptionsOfOne<Source>): SchemaOfOne<Source, Options>;
/**
 * A schema for each table and view, with their relations. It takes what `drizzle()` does: the
 * `schema` of 0.45, or the `relations` of 1.0.
 */
export function drizzleSchema<All extends object, const Options extends OptionsOfAll<All> = None>(
  tables: All,
  options?: Options & OptionsOfAll<All>,
): SchemasOfAll<All, Options>;
export function drizzleSchema(given: object, options: object = {}): object {
  if (!isSource(given)) return schemasOf({ ...given }, { ...options });
  const name = pathOf(given).at(-1)!;
  return schemasOf({ [name]: given }, { [name]: options })[name]!;
}

function schemasOf(
  all: Record<string, unknown>,
  options: Record<string, TableOptions>,
): Record<string, Schema> {
  const names = sourcesIn(all).map(([name]) => name);
  if (names.length === 0)
    throw new TypeError('drizzleSchema expects a table, a view, or an object that holds some');
  const models = lazy(() => describeAll(all, options));
  const schemaOf = (name: string): Schema => {
    const model = lazy(() => {
      const described = models().get(name)!;
      const reason = whyUnreadable(described[ENTRY]);
      if (reason) throw new Error(reason);
      return described;
    });
    return {
      get model(): Model {
        return model();
      },
    };
  };
  return Object.fromEntries(names.map((name) => [name, schemaOf(name)]));
}
