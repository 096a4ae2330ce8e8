import type { ModelRow, WrittenOut } from '../../../schema/model-row.js';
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

type Fields<All> = { -readonly [Name in keyof All]: Held<All[Name], ScalarOf<All[Name]>> };

type Relations<All> = {
  -readonly [Name in keyof All]: Held<All[Name], All[Name]['model' & keyof All[Name]]>;
};

/** What the compiler needs of a datamodel. Declarations name it; an app has no need to. */
export type PrismaModels<D extends Datamodel> = {
  -readonly [Name in keyof D['models']]: {
    fields: Fields<D['models'][Name]['fields']>;
    relations: Relations<D['models'][Name]['relations']>;
  };
};

/**
 * A row of one model, as pages hold it. Only an interface fails this test, and a declaration can
 * refer to one by its name.
 */
export type PrismaRow<D extends Datamodel, Name extends keyof D['models']> =
  D extends Record<string, unknown>
    ? ModelRow<WrittenOut<PrismaModels<D>>, Name>
    : ModelRow<PrismaModels<D>, Name>;
