import type { Datamodel } from './datamodel.js';

interface Scalars {
  String: string;
  Int: number;
  Float: number;
  BigInt: string;
  Decimal: string;
  Boolean: boolean;
  DateTime: Date;
}

type ScalarOf<F> = F extends { values: readonly (infer Member)[] }
  ? Member
  : F extends { native: readonly ['Date'] }
    ? string
    : F extends { type: infer Type extends keyof Scalars }
      ? Scalars[Type]
      : unknown;

type Held<Facts, Value> = Facts extends { list: true }
  ? Value[]
  : Facts extends { optional: true }
    ? Value | null
    : Value;

/** A row of one model, as pages hold it. */
export type PrismaRow<D extends Datamodel, Name extends keyof D['models']> = {
  [F in keyof D['models'][Name]['fields']]: Held<
    D['models'][Name]['fields'][F],
    ScalarOf<D['models'][Name]['fields'][F]>
  >;
} & {
  [R in keyof D['models'][Name]['relations']]: Held<
    D['models'][Name]['relations'][R],
    PrismaRow<D, D['models'][Name]['relations'][R]['model']>
  >;
};
