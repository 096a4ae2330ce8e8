import type { FieldType, Schema } from './model.js';

export interface RowValues extends Record<FieldType, unknown> {
  string: string;
  int: number;
  float: number;
  bigint: string;
  decimal: string;
  boolean: boolean;
  enum: string | number;
  uuid: string;
  objectId: string;
  date: string;
  datetime: Date;
  time: string;
  inet: string;
  macaddr: string;
}

type OrNull<Options> = Options extends { nullable: true } ? null : never;

type ValueOf<F> = F extends FieldType
  ? RowValues[F]
  : F extends { mapper: { from: (stored: never) => infer Mapped } }
    ? Mapped | OrNull<F>
    : F extends { type: infer T extends FieldType }
      ? (F extends { array: true } ? RowValues[T][] : RowValues[T]) | OrNull<F>
      : never;

interface Definition {
  readonly fields: unknown;
}

type RelationsOf<D> = D extends { relations: infer All } ? All : unknown;

/**
 * Schemas that refer to each other have paths without end, and a declaration lists every path. So
 * one that goes through a function is followed for two relations, and is `unknown` after that.
 */
interface Further {
  start: 'first';
  first: 'direct';
  direct: 'direct';
  lazyFirst: 'last';
  last: 'cut';
}

interface ThroughFunction {
  start: 'lazyFirst';
  first: 'last';
  direct: 'cut';
  lazyFirst: 'last';
  last: 'cut';
}

type Place = keyof Further;

/** The compiler finds `D` by the alias. A row type that the app wrote has none, and is kept whole. */
type RowAt<Row, At> =
  Row extends Defined<infer D, 'start'>
    ? unknown extends D['fields']
      ? Row
      : At extends Place
        ? Defined<D, At>
        : unknown
    : Row;

type Target<Given, From extends Place> =
  Given extends Schema<infer Row>
    ? RowAt<Row, Further[From]>
    : Given extends () => Schema<infer Row>
      ? RowAt<Row, ThroughFunction[From]>
      : never;

type Held<Relation, Row> = Relation extends { many: true } ? Row[] : Row | OrNull<Relation>;

type RelatedOf<Relation, From extends Place> = Relation extends { schema: infer Given }
  ? Held<Relation, Target<Given, From>>
  : never;

type Defined<D extends Definition, At extends Place> = {
  -readonly [Name in keyof (D['fields'] & RelationsOf<D>)]: (Name extends keyof D['fields']
    ? ValueOf<D['fields'][Name]>
    : unknown) &
    (Name extends keyof RelationsOf<D> ? RelatedOf<RelationsOf<D>[Name], At> : unknown);
};

/** The row of a schema's definition. The condition keeps this alias, and so `D`, out of declarations. */
export type RowOf<D extends Definition> = D extends unknown ? Defined<D, 'start'> : never;
