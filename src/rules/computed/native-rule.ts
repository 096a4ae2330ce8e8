/* eslint-disable @typescript-eslint/no-explicit-any -- each app has its own rows, request and parameters */
import type { SqlPiece, SqlTag } from '../../ast/filter-object.js';
import type { FieldOptions } from '../../schema/define-schema.js';
import type { FieldType } from '../../schema/model.js';
import type { ParamOptions } from '../parameters/param-rule.js';

interface Arguments {
  /** The values of the field's `params`. For `mongo`, each is `{ $literal: value }`. */
  readonly params: Readonly<Record<string, any>>;
  readonly request: any;
}

/** A computed field in a back end's own language. Give the ones that the app uses. */
export interface NativeRule {
  readonly type: FieldType | FieldOptions;
  /** Parameters of the request, with the options of `@QueryParam`. They are required only when the field is used. */
  readonly params?: Readonly<Record<string, ParamOptions>>;
  /** For every adapter over SQL, Prisma too. `column` gives the column of a field's path. */
  readonly sql?: (sql: SqlTag, column: (path: string) => SqlPiece, given: Arguments) => SqlPiece;
  /** An aggregation expression, or a function that gives one. */
  readonly mongo?: ((given: Arguments) => unknown) | NonNullable<unknown> | null;
  /** For arrays: a function of the row, as the array holds it. */
  readonly js?: (row: any, given: Arguments) => unknown;
}
