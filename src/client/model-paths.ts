export type Scalar = string | number | boolean | bigint | Date;
export type Item<T> = T extends readonly (infer Element)[] ? Element : T;
export type Related<T> = unknown extends T ? unknown : NonNullable<Item<NonNullable<Awaited<T>>>>;
type Shallower = [never, 0, 1, 2];

/** The dotted paths of a model type, through up to three relations. */
export type Paths<Row, Depth extends number = 3> = unknown extends Row
  ? string
  : Row extends Scalar
    ? never
    : {
        [Name in keyof Row & string]-?:
          | Name
          | (Depth extends 0 ? never : `${Name}.${Paths<Related<Row[Name]>, Shallower[Depth]>}`);
      }[keyof Row & string];

/** The type at a path. Behind a to-many relation it is a list. */
export type At<Row, Path> = unknown extends Row
  ? unknown
  : Path extends keyof Row
    ? Row[Path]
    : Path extends `${infer Head extends keyof Row & string}.${infer Rest}`
      ? NonNullable<Row[Head]> extends readonly unknown[]
        ? Item<At<Related<Row[Head]>, Rest>>[]
        : At<Related<Row[Head]>, Rest>
      : unknown;

export type OwnFields<Row> = unknown extends Row
  ? string
  : {
      [Name in keyof Row & string]-?: unknown extends Row[Name]
        ? Name
        : Related<Row[Name]> extends Scalar
          ? Name
          : never;
    }[keyof Row & string];
