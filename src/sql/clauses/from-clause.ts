import type { Expression, ScopedRelation, Via, Where } from '../../plan/plan.js';
import type { Dialect } from '../dialects/dialect.js';
import { joined, sql, type Fragment } from '../fragment.js';
import {
  keyColumns,
  mayRepeat,
  rowsBehind,
  type ColumnPairs,
  type Link,
  type Source,
} from '../tables/table.js';

/** What all the SELECTs of one statement share. */
export interface Context {
  readonly dialect: Dialect;
  /** Aliases are short and generated, so that no path is too long for a database. */
  readonly newAlias: () => string;
  readonly condition: (where: Where, from: FromClause) => Fragment;
  /** Told of each relation whose table the statement reads. */
  readonly onRelation?: (relation: ScopedRelation) => void;
  /** Told of SQL of the app's, which may read any table. */
  readonly onNative?: () => void;
}

interface Joined {
  readonly alias: string;
  readonly next: Map<ScopedRelation, Joined>;
}

/** The tables of one SELECT. A to-one relation is joined when something first refers to it. */
export class FromClause {
  readonly dialect: Dialect;
  private readonly root: Joined;
  private values: Map<Expression, Fragment> | undefined;
  private names: ReadonlyMap<Expression, Fragment> | undefined;

  private constructor(
    readonly alias: string,
    private readonly context: Context,
    private readonly tables: Fragment[] = [],
    private readonly conditions: Fragment[] = [],
  ) {
    this.dialect = context.dialect;
    this.root = { alias, next: new Map() };
  }

  static of(source: Source, context: Context): FromClause {
    const clause = new FromClause(context.newAlias(), context);
    clause.tables.push(sql`${source.from} ${clause.alias}`);
    if (source.guard) clause.conditions.push(source.guard(clause.alias));
    return clause;
  }

  /** A table in a FROM that is written elsewhere. Nothing can be joined to it. */
  static outer(alias: string, context: Context): FromClause {
    return new FromClause(alias, context);
  }

  get canJoin(): boolean {
    return this.tables.length > 0;
  }

  /** The rows that `relation` leads to from the row aliased `owner`, and that fit `where`. */
  related(owner: string, relation: ScopedRelation, where: Where): FromClause {
    const { clause, nearest } = this.allRelated(relation);
    clause.conditions.unshift(equalities((relation as Link).on, owner, nearest));
    return clause.narrow(where);
  }

  /** The rows that `relation` leads to from any row. The table `nearest` has the owners' keys. */
  allRelated(relation: ScopedRelation): { clause: FromClause; nearest: string } {
    this.context.onRelation?.(relation);
    const { junction } = relation as Link;
    const clause = FromClause.of(rowsBehind(relation), this.context);
    const back = junction?.on.map(([near, far]) => [far, near] as const);
    const nearest = junction
      ? clause.joinJunction('JOIN', relation, clause.alias, back!)
      : clause.alias;
    clause.conditions.push(...this.ownConditions(relation, clause.alias));
    return { clause, nearest };
  }

  /** The rows that `relation` leads to from any of these, each once. Nothing may be added to these later. */
  relatedToAny(relation: ScopedRelation): FromClause {
    this.context.onRelation?.(relation);
    const { on, junction } = relation as Link;
    const near = junction ? this.joinJunction('JOIN', relation, this.alias, on) : this.alias;
    const rows = FromClause.of(rowsBehind(relation), this.context);
    const columns = (alias: string, side: 0 | 1): string =>
      (junction?.on ?? on).map((pair) => `${alias}.${pair[side]}`).join(', ');
    rows.conditions.push(
      sql`(${columns(rows.alias, 1)}) IN (SELECT${this.dialect.fewValuesHint ?? ''} ${columns(near, 0)} ${this.written()})`,
      ...this.ownConditions(relation, rows.alias),
    );
    return rows;
  }

  /** Joins a to-many relation, and gives the same SELECT as the related rows see it. */
  descend(via: Via, relation: ScopedRelation): FromClause {
    const { alias } = this.follow('JOIN', this.aliasOf(via), relation, true);
    return new FromClause(alias, this.context, this.tables, this.conditions);
  }

  noteNative(): void {
    this.context.onNative?.();
  }

  newAlias(): string {
    return this.context.newAlias();
  }

  /** The alias of the table behind `via`. The join never removes a row, whatever the model declares. */
  aliasOf(via: Via): string {
    return this.tableAt(via).alias;
  }

  /**
   * Joins a path of relations, so that there is one row for each row at its end, or else one with
   * nulls. In parentheses, a link to a hidden row or a step that leads nowhere adds no row of nulls.
   */
  branchOut(start: Via, steps: Via): void {
    const [owner, first] = [this.tableAt(start), steps[0]!];
    const { clause, nearest } = this.allRelated(first);
    owner.next.set(first, clause.root);
    steps.slice(1).reduce((table, relation) => {
      const next = clause.follow('JOIN', table.alias, relation, relation.scope ?? true);
      table.next.set(relation, next);
      return next;
    }, clause.root);
    const on = [
      equalities((first as Link).on, owner.alias, nearest),
      ...clause.conditions,
      ...this.conditionsOn(clause.alias, first.scope ?? true),
    ];
    const tables = clause.tables[1] ? sql`(${joined(clause.tables, ' ')})` : clause.tables[0]!;
    this.tables.push(sql`LEFT JOIN ${tables} ON ${joined(on, ' AND ')}`);
  }

  /** Joins the rows that a function makes of each row. A row for which it makes none stays. */
  attach(table: Fragment): void {
    this.tables.push(sql`LEFT JOIN ${table} ON 1 = 1`);
  }

  private tableAt(via: Via): Joined {
    let table = this.root;
    for (const relation of via) {
      if (!table.next.has(relation))
        table.next.set(
          relation,
          this.follow('LEFT JOIN', table.alias, relation, relation.scope ?? true),
        );
      table = table.next.get(relation)!;
    }
    return table;
  }

  /** Joins a to-many relation, so that there is one row for each related row that fits `where`. */
  spread(relation: ScopedRelation, where: Where): void {
    this.root.next.set(relation, this.follow('JOIN', this.alias, relation, where));
  }

  /** The same fragment for each use of an expression, so that one column can serve them all. */
  once(expression: Expression, write: () => Fragment): Fragment {
    const known = this.names?.get(expression) ?? this.values?.get(expression);
    const value = known ?? write();
    if (!known) (this.values ??= new Map()).set(expression, value);
    return value;
  }

  /** Writes something in which `names` stand for their expressions. */
  withNames(names: ReadonlyMap<Expression, Fragment>, write: () => Fragment): Fragment {
    this.names = names;
    const written = write();
    this.names = undefined;
    return written;
  }

  get namesValues(): boolean {
    return this.names !== undefined;
  }

  test(where: Where): Fragment {
    return this.context.condition(where, this);
  }

  require(condition: Fragment): void {
    this.conditions.push(condition);
  }

  narrow(where: Where): this {
    if (where !== true) this.conditions.push(this.test(where));
    return this;
  }

  /** To be called last, once everything has asked for its joins. */
  written(...more: Fragment[]): Fragment {
    const conditions = [...this.conditions, ...more];
    const filter = conditions.length > 0 ? sql` WHERE ${joined(conditions, ' AND ')}` : '';
    return sql`FROM ${joined(this.tables, ' ')}${filter}`;
  }

  private follow(kind: string, owner: string, relation: ScopedRelation, where: Where): Joined {
    this.context.onRelation?.(relation);
    const { on, junction } = relation as Link;
    const near = junction ? this.joinJunction(kind, relation, owner, on) : owner;
    const alias = this.join(kind, rowsBehind(relation), near, junction?.on ?? on);
    this.narrowJoin([...this.ownConditions(relation, alias), ...this.conditionsOn(alias, where)]);
    return { alias, next: new Map() };
  }

  /** What the relation asks of its rows beside the join: its guard, and to be the only one. */
  ownConditions(relation: ScopedRelation, alias: string): Fragment[] {
    const link = relation as Link;
    const guarded = (one: string): Fragment[] => (link.guard ? [link.guard(one)] : []);
    if (!mayRepeat(link)) return guarded(alias);
    // Of several rows, the visible one with the lowest key is the relation's.
    const twin = FromClause.of(rowsBehind(relation), this.context);
    const keys = keyColumns(link.target).map(({ expression }) => expression);
    const isEarlier = keys.reduceRight(
      (rest, key) =>
        `${key(twin.alias)} < ${key(alias)}${rest && ` OR ${key(twin.alias)} = ${key(alias)} AND (${rest})`}`,
      '',
    );
    const earlier = twin.written(
      equalities(
        link.on.map(([, far]) => [far, far]),
        alias,
        twin.alias,
      ),
      `(${isEarlier})`,
      ...guarded(twin.alias),
      ...this.conditionsOn(twin.alias, relation.scope ?? true),
    );
    return [...guarded(alias), sql`NOT EXISTS (SELECT 1 ${earlier})`];
  }

  private joinJunction(
    kind: string,
    relation: ScopedRelation,
    near: string,
    on: ColumnPairs,
  ): string {
    const [junction, { throughScope = true }] = [(relation as Link).junction!, relation];
    const alias = this.join(kind, junction, near, on);
    const isFirst = junction.isFirst?.(alias, (other) => this.conditionsOn(other, throughScope));
    this.narrowJoin([...this.conditionsOn(alias, throughScope), ...(isFirst ? [isFirst] : [])]);
    return alias;
  }

  private conditionsOn(alias: string, scope: Where): Fragment[] {
    return scope === true
      ? []
      : [this.context.condition(scope, FromClause.outer(alias, this.context))];
  }

  private narrowJoin(conditions: readonly Fragment[]): void {
    for (const condition of conditions) this.tables.push(sql`AND ${condition}`);
  }

  private join(kind: string, source: Source, near: string, on: ColumnPairs): string {
    const alias = this.context.newAlias();
    const guard = source.guard ? sql` AND ${source.guard(alias)}` : '';
    this.tables.push(
      sql`${kind} ${source.from} ${alias} ON ${equalities(on, near, alias)}${guard}`,
    );
    return alias;
  }
}

function equalities(on: ColumnPairs, near: string, far: string): string {
  return on.map(([own, other]) => `${far}.${other} = ${near}.${own}`).join(' AND ');
}
