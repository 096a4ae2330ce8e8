import type { AggregateFunction } from '../../ast/aggregates.js';
import type { SqlPiece, SqlTag } from '../../ast/filter-object.js';
import { beyondBackEnd } from '../../back-end/refusals.js';
import type { Expression, FieldRef, NativePiece, RelatedAggregate } from '../../plan/plan.js';
import type { Field } from '../../schema/model.js';
import type { Dialect } from '../dialects/dialect.js';
import { bind, joined, sql, type Fragment } from '../fragment.js';
import type { Column } from '../tables/table.js';
import { aggregatedRows } from './aggregated-rows.js';
import { AGGREGATES, keepsValues, resultColumn } from './aggregates.js';
import { commaLists } from './comma-lists.js';
import { comparingFields } from './field-comparison.js';
import type { FromClause } from './from-clause.js';
import { jsonKeyOf, jsonValue } from './json-keys.js';
import { operand, toStored } from './operands.js';
import { scoreSql } from './score.js';

/** How the values of a field are stored, be it a column or computed. */
export function columnOf({ field, expression }: FieldRef): Omit<Column, 'expression'> {
  if (!expression) return field as Column;
  if (expression.kind === 'aggregate')
    return resultColumn(expression.function, field, expression.of && columnOf(expression.of));
  if (expression.kind !== 'first') return { ...field, stored: field };
  const first = columnOf(expression.of[0]!);
  return { ...first, stored: { ...first.stored, nativeEnum: false } };
}

/** The value of a field for the rows of `from`. */
export function valueAt(ref: FieldRef, from: FromClause): Fragment {
  const { via, field, expression } = ref;
  if (expression) return EXPRESSIONS[expression.kind](expression as never, from, ref);
  if (from.canJoin || !via[0]) return (field as Column).expression(from.aliasOf(via));
  const related = from.related(from.alias, via[0], via[0].scope ?? true);
  return sql`(SELECT ${valueAt({ ...ref, via: via.slice(1) }, related)} ${related.written()})`;
}

/** The same, in the form in which it is compared with an operand. */
export function comparedAt(ref: FieldRef, from: FromClause): Fragment {
  const { comparedAs, type } = columnOf(ref).stored;
  const { casts, comparableTime } = from.dialect;
  const convert = type === 'time' ? comparableTime : comparedAs && casts?.[comparedAs];
  return convert ? convert(valueAt(ref, from)) : valueAt(ref, from);
}

/** The number that a native field shows, if its expression is not sorted and sought by that. */
export function roundedAt(ref: FieldRef, from: FromClause): Fragment | undefined {
  if (ref.expression?.kind !== 'native') return undefined;
  return from.dialect.rounded?.[ref.field.type]?.(valueAt(ref, from));
}

/** A field's value, in the form in which a function takes it. */
export const inputAt = (fn: AggregateFunction, ref: FieldRef, from: FromClause): Fragment =>
  (keepsValues(fn) && ref.field.type !== 'string' ? valueAt : comparedAt)(ref, from);

export const arraysOf = (ref: FieldRef, { dialect }: FromClause): Dialect['arrays'] =>
  columnOf(ref).stored.isCommaList ? commaLists(dialect) : dialect.arrays;

type Writers = {
  [Kind in Expression['kind']]: (
    node: Extract<Expression, { kind: Kind }>,
    from: FromClause,
    ref: FieldRef,
  ) => Fragment;
};

const EXPRESSIONS: Writers = {
  aggregate: relatedAggregate,
  exists({ test }, from, { field }) {
    expectNoSqlServer(from, `can filter by "${field.name}", but not show or sort it`);
    return sql`(${from.test(test)})`;
  },
  position({ of: ref, values }, from, { field }) {
    expectNoSqlServer(from, `cannot compute the position "${field.name}"`);
    const cases = values.map((value, at) => {
      const isIt = from.test({ kind: 'compare', ref, comparison: 'eq', value });
      return sql` WHEN ${isIt} THEN ${String(at)}`;
    });
    return sql`CASE${cases} END`;
  },
  comparison: (node, from) => sql`COALESCE(${fieldComparison(node, from)}, FALSE)`,
  length: ({ of }, from) => sql`COALESCE(${arraysOf(of, from).length(valueAt(of, from))}, 0)`,
  json: ({ of }, from, ref) => jsonValue(jsonKeyOf(ref, valueAt(of, from)), from.dialect),
  first({ of, otherwise }, from, ref) {
    const column = columnOf(ref);
    if (!of.every((one) => encodingOf(columnOf(one)) === encodingOf(column)))
      throw new Error(`The fields of "${ref.field.name}" are not all stored in the same terms`);
    const last =
      otherwise === undefined
        ? 'NULL'
        : operand(from.dialect, column.stored, toStored(column, otherwise));
    return sql`COALESCE(${joined(
      of.map((one) => valueAt(one, from)),
      ', ',
    )}, ${last})`;
  },
  lower({ of }, from) {
    const { name, asText } = from.dialect;
    if (name === 'mssql') throw beyondBackEnd('sort', 'SQL Server has no sort with ignoreCase');
    const text = comparedAt(of, from);
    return sql`LOWER(${columnOf(of).stored.isGuessed ? asText(text) : text})`;
  },
  score: (node, from) => from.once(node, () => scoreSql(node, from)),
  native(node, from, { field }) {
    const value = nativeValue(node, from);
    return takesNumbersAsTruth(field, from) ? sql`(${value} <> 0)` : value;
  },
};

export const nativeValue = (
  node: Extract<Expression, { kind: 'native' }>,
  from: FromClause,
): Fragment => from.once(node, () => nativeSql(node, from));

/** There a native boolean may be any number, as that of a `MATCH` is. */
export const takesNumbersAsTruth = ({ type, array }: Field, { dialect }: FromClause): boolean =>
  type === 'boolean' && !array && (dialect.name === 'mysql' || dialect.name === 'sqlite');

function expectNoSqlServer({ dialect }: FromClause, reason: string): void {
  if (dialect.name === 'mssql') throw beyondBackEnd('query', `SQL Server ${reason}`);
}

/** Unknown, and not false, where a field is null. */
export function fieldComparison(
  { comparison, of }: Extract<Expression, { kind: 'comparison' }>,
  from: FromClause,
): Fragment {
  expectNoSqlServer(from, 'cannot compare two fields with field()');
  const [left, right] = of.map((ref) => ({ value: comparedAt(ref, from), column: columnOf(ref) }));
  return comparingFields(left!, comparison, right!, from.dialect);
}

const encodingOf = ({ stored, conversion }: Pick<Column, 'stored' | 'conversion'>): unknown =>
  stored.epochStep ?? (conversion?.isSalted || conversion?.encoding);

function relatedAggregate(node: RelatedAggregate, from: FromClause): Fragment {
  const { function: fn, via, of } = node;
  if (via.some(({ many }) => many))
    expectNoSqlServer(from, 'cannot aggregate through several to-many relations');
  if (via[0] && !via[0].many && !from.canJoin) {
    const owner = from.related(from.alias, via[0], via[0].scope ?? true);
    const found = sql`(SELECT ${relatedAggregate({ ...node, via: via.slice(1) }, owner)} ${owner.written()})`;
    return fn.startsWith('count') ? sql`COALESCE(${found}, 0)` : found;
  }
  if (of?.expression && from.dialect.aggregatesPlainValues)
    throw beyondBackEnd('query', `SQL Server cannot aggregate the computed "${of.field.name}"`);
  const rows = aggregatedRows(node, from);
  const result = of
    ? AGGREGATES[fn](inputAt(fn, of, rows), columnOf(of), from.dialect)
    : 'COUNT(*)';
  return sql`(SELECT ${result} ${rows.written()})`;
}

/** A class, so that no object from a request can pass for one. */
class Piece implements SqlPiece {
  constructor(readonly sqlPiece: Fragment) {}
}

const tagOf =
  (bound: (value: unknown) => Fragment): SqlTag =>
  (text, ...values) => {
    if (!Array.isArray(text.raw)) throw new TypeError('sql is a template tag; write sql`...`');
    return new Piece(
      sql(text, ...values.map((value) => (value instanceof Piece ? value.sqlPiece : bound(value)))),
    );
  };

/** A parameter may be of any type, and SQLite's drivers bind no boolean and no Date. */
function bindParam(value: unknown, dialect: Dialect): Fragment {
  if (typeof value === 'boolean') return operand(dialect, { type: 'boolean' }, value);
  return value instanceof Date && dialect.keepsTimesAsText ? dialect.utc(value) : bind(value);
}

function asStored(ref: FieldRef): FieldRef {
  const { storedExpression: expression } = ref.field as Column;
  return expression ? { ...ref, field: { ...ref.field, expression } as Column } : ref;
}

export function nativeSql(node: NativePiece, from: FromClause): Fragment {
  const { native, refTo } = node;
  const tag = tagOf('inputs' in node ? (value): Fragment => bindParam(value, from.dialect) : bind);
  from.noteNative();
  const piece = native.sql?.(tag, (path) => new Piece(valueAt(asStored(refTo(path)), from)));
  if (piece instanceof Piece) return sql`(${piece.sqlPiece})`;
  throw new Error(
    'A native filter or field needs `sql`, a function that returns sql`...`, on this back end',
  );
}
