import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { expectOptions } from '../../adapter-kit/call.js';
import { translateRows } from '../../adapter-kit/define-translator.js';
import type { Plan, Selection } from '../../plan/plan.js';
import { modelOf, type Query } from '../../query/app-query.js';
import { keyedLike } from '../../schema/keyed.js';
import type { FromClause } from '../../sql/clauses/from-clause.js';
import { orderTerms } from '../../sql/clauses/order-clause.js';
import { condition, outerTable } from '../../sql/clauses/where-clause.js';
import type { Dialect } from '../../sql/dialects/dialect.js';
import type { Fragment } from '../../sql/fragment.js';
import { entityFields } from '../../sql/joined-selection.js';
import {
  expectGroupedByKey,
  isBuilder,
  metadataOf,
  TO_NARROW,
  type TypeormSource,
} from './base-query.js';
import { narrow, withParameters } from './builder-conditions.js';
import { dialectOf } from './connection.js';
import { tableOf } from './schema/entity-table.js';

const DIRECTIONS = { asc: 'ASC', desc: 'DESC' } as const;
const NULLS = { first: 'NULLS FIRST', last: 'NULLS LAST' } as const;

/** Translates a query to a new query builder without running it, for those who want entities. */
export function toQueryBuilder<Entity extends ObjectLiteral>(
  source: TypeormSource<Entity>,
  query: Query,
): SelectQueryBuilder<Entity>;
export function toQueryBuilder<Entity extends ObjectLiteral>(
  source: TypeormSource<Entity>,
  query: Query,
  options?: object,
): SelectQueryBuilder<Entity> {
  expectOptions(options, [], TO_NARROW);
  const metadata = metadataOf(source);
  const builder = isBuilder(source) ? source.clone() : source.createQueryBuilder('root');
  const table = keyedLike(tableOf(metadata), modelOf(query));
  expectGroupedByKey(builder, table);
  translateRows(query, table, (plan) =>
    new BuilderWriter(builder, dialectOf(metadata)).write(plan),
  );
  return builder;
}

class BuilderWriter {
  constructor(
    private readonly builder: SelectQueryBuilder<ObjectLiteral>,
    private readonly dialect: Dialect,
  ) {}

  write({ where, selection, order, offset, limit }: Plan): void {
    const { builder } = this;
    const { expressionMap, alias } = builder;
    narrow(builder, this.text(condition(where, this.table(alias))));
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
      // TypeORM reads this setting as it adds a join.
      const { expressionMap } = this.builder;
      const { withDeleted } = expressionMap;
      expressionMap.withDeleted ||= relation.withDeleted === true;
      this.builder.leftJoin(`${alias}.${relation.name}`, joined, on);
      expressionMap.withDeleted = withDeleted;
      this.select(joined, selection);
    }
  }

  private table(alias: string): FromClause {
    return outerTable(this.dialect, this.dialect.quote(alias));
  }

  private text(fragment: Fragment): string {
    return withParameters(this.builder, fragment);
  }
}
