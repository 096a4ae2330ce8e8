import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { render, type Fragment } from '../../sql/fragment.js';

/** The text of `fragment`, whose values become parameters of the builder. */
export function withParameters(
  builder: SelectQueryBuilder<ObjectLiteral>,
  fragment: Fragment,
): string {
  const first = Object.keys(builder.expressionMap.parameters).filter((name) =>
    name.startsWith('dq_'),
  ).length;
  const { text, values } = render(fragment, (position) => `:dq_${first + position}`);
  values.forEach((value, index) => builder.setParameter(`dq_${first + index + 1}`, value));
  return text;
}

/** Adds a condition that an `OR` among the builder's own cannot escape. */
export function narrow(builder: SelectQueryBuilder<ObjectLiteral>, condition: string): void {
  const { expressionMap } = builder;
  if (expressionMap.wheres.length > 0) {
    const brackets = { operator: 'brackets' as const, condition: expressionMap.wheres };
    expressionMap.wheres = [{ type: 'simple', condition: brackets }];
  }
  builder.andWhere(condition);
}
