/** A piece of SQL. Only the tag and `column` make them. */
export interface SqlPiece {
  readonly sqlPiece: unknown;
}

/** Whatever is interpolated is bound as a value, unless it is itself a piece. */
export type SqlTag = (text: TemplateStringsArray, ...values: unknown[]) => SqlPiece;

/** A condition or an expression in a back end's own language. Give the ones that the app uses. */
export interface Native {
  /** For every adapter over SQL, Prisma too. `column` gives the column of a field's path. */
  readonly sql?: (sql: SqlTag, column: (path: string) => SqlPiece) => SqlPiece;
  /** A `where` object, for Prisma's own queries. Without `sql` beside it, Prisma can run no SQL. */
  readonly prisma?: object;
  /** A query document as a condition; an aggregation expression as a computed field. */
  readonly mongo?: unknown;
  /** For arrays: a function of the row, as the array holds it. A condition returns true or false. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- each app has its own row type
  readonly js?: (row: any) => unknown;
}

/**
 * A filter written in code, in the shape of the `filter` parameter:
 * `{ status: 'paid', total: { gte: 10 }, or: [{ note: null }, { 'tags.name': ['a', 'b'] }] }`.
 */
export interface FilterObject {
  readonly [pathOrGroup: string]: unknown;
  readonly $native?: Native;
}
