import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { translateRows } from '../../paging/translate.js';
import type { Plan, Selection } from '../../plan/plan.js';
import type { Query } from '../../query/app-query.js';
import type { Dialect } from '../../sql/dialect.js';
import { render, type Fragment } from '../../sql/fragment.js';
import type { FromClause } from '../../sql/from-clause.js';
import { entityFields } from '../../sql/joined-selection.js';
import { orderTerms } from '../../sql/order-clause.js';
import { condition, outerTable } from '../../sql/where-clause.js';
import { isBuilder, metadataOf, type TypeormSource } from './base-query.js';
import { dialectOf } from './connection.js';
import { tableOf } from './entity-table.js';

const DIRECTIONS = { asc: 'ASC', desc: 'DESC' } as const;
const NULLS = { first: 'NULLS FIRST', last: 'NULLS LAST' } as const;

/** Translates a query to a new query builder without running it, for those who want entities. */
export function toQueryBuilder<Entity extends ObjectLiteral>(
  source: TypeormSource<Entity>,
  query: Query,
): SelectQueryBuilder<Entity> {
  const metadata = metadataOf(source);
  const builder = isBuilder(source) ? source.clone() : source.createQueryBuilder('root');
  translateRows(query, tableOf(metadata), (plan) =>
    new BuilderWriter(builder, dialectOf(metadata)).write(plan),
  );
  return builder;
}

class BuilderWriter {
  private bound = 0;

  constructor(
    private readonly builder: SelectQueryBuilder<ObjectLiteral>,
    private readonly dialect: Dialect,
  ) {}

  write({ where, selection, order, offset, limit }: Plan): void {
    const { builder } = this;
    const { expressionMap, alias } = builder;
    if (expressionMap.wheres.length > 0) {
      const brackets = { operator: 'brackets' as const, condition: expressionMap.wheres };
      expressionMap.wheres = [{ type: 'simple', condition: brackets }];
    }
    builder.andWhere(this.text(condition(where, this.table(alias))));
    expressionMap.selects = expressionMap.selects.filter(
      (selected) => selected.selection !== alias,
    );
    this.select(alias, selection);

    builder.orderBy();
    // With joins, TypeORM pages in an outer query, which can sort only by what is selected.
    orderTerms(order, this.table(alias)).forEach(({ expression, direction, nulls }, index) => {
      builder.addSelect(this.text(expression), `dq_sort${index}`);
      builder.addOrderBy(`dq_sort${index}`, DIRECTIONS[direction], nulls && NULLS[nulls]);
    });
    builder.skip(offset).take(limit);
  }

  private select(alias: string, at: Selection): void {
    // TypeORM fills a `@RelationId` from its join column.
    const { relationIds } = this.builder.expressionMap.findAliasByName(alias).metadata;
    const pathOf = (name: string): string =>
      relationIds.find(({ propertyName }) => propertyName === name)?.relation.joinColumns[0]
        ?.propertyPath ?? name;
    this.builder.addSelect(entityFields(at).map((name) => `${alias}.${pathOf(name)}`));
    for (const { relation, selection, where } of at.includes) {
      const joined = `dq_join${this.builder.expressionMap.joinAttributes.length}`;
      const on = where === true ? undefined : this.text(condition(where, this.table(joined)));
      this.builder.leftJoin(`${alias}.${relation.name}`, joined, on);
      this.select(joined, selection);
    }
  }

  private table(alias: string): FromClause {
    return outerTable(this.dialect, this.dialect.quote(alias));
  }

  private text(fragment: Fragment): string {
    const { text, values } = render(fragment, (position) => `:dq_${this.bound + position}`);
    for (const value of values) this.builder.setParameter(`dq_${++this.bound}`, value);
    return text;
  }
}
