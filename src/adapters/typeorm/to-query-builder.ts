import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import {
  defineTranslator,
  keyAndFields,
  type Translated,
} from '../../adapter-kit/define-translator.js';
import type { JsonOption } from '../../adapter-kit/json-secrets.js';
import type { Selection } from '../../plan/plan.js';
import { type Query } from '../../query/app-query.js';
import { keyedLike } from '../../schema/keyed.js';
import type { FromClause } from '../../sql/clauses/from-clause.js';
import { orderTerms } from '../../sql/clauses/order-clause.js';
import { condition, outerTable } from '../../sql/clauses/where-clause.js';
import type { Dialect } from '../../sql/dialects/dialect.js';
import type { Fragment } from '../../sql/fragment.js';
import {
  expectGroupedByKey,
  isBuilder,
  metadataOf,
  ownBuilder,
  type TypeormSource,
} from './base-query.js';
import { narrow, sealed, withParameters } from './builder-conditions.js';
import { dialectOf } from './connection.js';
import { tableOf } from './schema/entity-table.js';
import { TYPEORM } from './verbs.js';

const DIRECTIONS = { asc: 'ASC', desc: 'DESC' } as const;
const NULLS = { first: 'NULLS FIRST', last: 'NULLS LAST' } as const;

/**
 * Translates a query to a new query builder, without running it. Conditions that you add to the
 * builder, with `where` and `orWhere` too, only narrow its rows.
 *
 * @example
 * ```ts
 * const [books, total] = await toQueryBuilder(repository, query).getManyAndCount();
 * ```
 */
export const toQueryBuilder: <Entity extends ObjectLiteral>(
  source: TypeormSource<Entity>,
  query: Query,
  options?: JsonOption,
) => SelectQueryBuilder<Entity> = defineTranslator({
  ...TYPEORM,
  rows: { includes: 'joined', computedFields: false },
  open({ model, withDeleted }, source: TypeormSource<ObjectLiteral>) {
    const metadata = metadataOf(source);
    const builder = ownBuilder(source, withDeleted);
    const table = keyedLike(tableOf(metadata), model);
    expectGroupedByKey(builder, table);
    const joinsDeleted = isBuilder(source) && source.expressionMap.withDeleted;
    const writer = new BuilderWriter(builder, dialectOf(metadata), joinsDeleted);
    return { model: table, write: (plan) => sealed(writer.write(plan)) };
  },
});

class BuilderWriter {
  constructor(
    private readonly builder: SelectQueryBuilder<ObjectLiteral>,
    private readonly dialect: Dialect,
    /** The app's builder shows deleted rows. A client's `deleted` is about the route's own alone. */
    private readonly joinsDeleted: boolean,
  ) {}

  write({ where, selection, order, offset, limit }: Translated): SelectQueryBuilder<ObjectLiteral> {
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
    return limit ? builder.skip(offset).take(limit) : builder;
  }

  private select(alias: string, at: Selection): void {
    // TypeORM fills a `@RelationId` from its join column.
    const { relationIds } = this.builder.expressionMap.findAliasByName(alias).metadata;
    const pathOf = (name: string): string =>
      relationIds.find(({ propertyName }) => propertyName === name)?.relation.joinColumns[0]
        ?.propertyPath ?? name;
    this.builder.addSelect(keyAndFields(at).map((name) => `${alias}.${pathOf(name)}`));
    for (const { relation, selection, where } of at.includes) {
      const joined = `dq_join${this.builder.expressionMap.joinAttributes.length}`;
      const on = where === true ? undefined : this.text(condition(where, this.table(joined)));
      // TypeORM reads this setting as it adds a join.
      const { expressionMap } = this.builder;
      const { withDeleted } = expressionMap;
      expressionMap.withDeleted = this.joinsDeleted || relation.withDeleted === true;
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
