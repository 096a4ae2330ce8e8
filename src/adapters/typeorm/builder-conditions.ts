import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { cachedBy } from '../../schema/lazy.js';
import { render, type Fragment } from '../../sql/fragment.js';

type Builder = SelectQueryBuilder<ObjectLiteral>;

/** A clone of a builder copies these properties with the rest of each clause. */
type Clause = Builder['expressionMap']['wheres'][number] & {
  readonly isSealed?: true;
  readonly added?: Clause[];
};

const inBrackets = (condition: Clause[]): Clause => ({
  type: 'and',
  condition: { operator: 'brackets', condition },
});

/** The text of `fragment`, whose values become parameters of the builder. */
export function withParameters(builder: Builder, fragment: Fragment): string {
  const first = Object.keys(builder.expressionMap.parameters).filter((name) =>
    name.startsWith('dq_'),
  ).length;
  const { text, values } = render(fragment, (position) => `:dq_${first + position}`);
  values.forEach((value, index) => builder.setParameter(`dq_${first + index + 1}`, value));
  return text;
}

/** Adds a condition that an `OR` among the builder's own cannot escape. */
export function narrow(builder: Builder, condition: string): void {
  const { expressionMap } = builder;
  if (expressionMap.wheres.length > 0) expressionMap.wheres = [inBrackets(expressionMap.wheres)];
  builder.andWhere(condition);
}

/** Keeps the builder's conditions, whatever is called on it or on a clone. Later ones go in brackets beside them. */
export function sealed(builder: Builder): Builder {
  builder.expressionMap.wheres = [
    { ...inBrackets(builder.expressionMap.wheres), isSealed: true } as Clause,
  ];
  return withSealing(builder);
}

const withSealing = (builder: Builder): Builder =>
  Object.setPrototypeOf(builder, sealingPrototype(builder.constructor as never));

/** Each may give a builder of another class, with the same conditions. */
const CHANGES_OF_KIND = ['select', 'update', 'delete', 'softDelete', 'restore'] as const;

const sealingPrototype = cachedBy((Base: new () => Builder): object => {
  const { prototype } = class extends Base {};
  for (const method of ['where', 'andWhere', 'orWhere'] as const) {
    prototype[method] = function (this: Builder, ...args: unknown[]): Builder {
      const { expressionMap } = this;
      const [first, second] = expressionMap.wheres as Clause[];
      if (!first?.isSealed) return Base.prototype[method].apply(this, args);
      expressionMap.wheres = [...(second?.added ?? [])];
      try {
        return Base.prototype[method].apply(this, args);
      } finally {
        const added = expressionMap.wheres;
        expressionMap.wheres = added[0]
          ? [first, { ...inBrackets(added), added } as Clause]
          : [first];
      }
    };
  }
  for (const method of CHANGES_OF_KIND) {
    prototype[method] = function (this: Builder, ...args: unknown[]): Builder {
      const next: Builder = Base.prototype[method].apply(this, args);
      return next === this ? next : withSealing(next);
    } as never;
  }
  return prototype;
});
