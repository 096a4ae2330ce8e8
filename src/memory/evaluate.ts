// Turns plan nodes into functions of a row.
import type {
  Exists,
  Expression,
  FieldRef,
  NativePiece,
  RelatedAggregate,
  Points,
  ScopedRelation,
  Where,
} from '../plan/plan.js';
import { cachedBy } from '../schema/lazy.js';
import type { Field, Relation } from '../schema/model.js';
import { valueAt } from '../values/dotted-paths.js';
import { accumulatorFor } from './accumulators.js';
import { conditionOf, fieldsTester, identityOf, testerOf } from './compare.js';
import { distantRows } from './distant-rows.js';
import { jsonValueAt } from './json-values.js';
import type { ReaderOf } from './order.js';
import { typedValue } from './typed-value.js';

export type Row = Readonly<Record<string, unknown>>;
type OfRow<T> = (row: Row) => T;

/** A dotted name belongs to an embedded object. */
function propertyAt(row: Row, name: string): unknown {
  if (!name.includes('.')) return row[name] ?? null;
  return valueAt(row, name) ?? null;
}

const isRow = (value: unknown): value is Row =>
  typeof value === 'object' &&
  value !== null &&
  !Array.isArray(value) &&
  !('then' in value && typeof value.then === 'function');

/** The rows behind a relation, before any scope. A to-one relation has one, or none. */
export function relatedRows(row: Row, { name, many }: Relation): readonly Row[] {
  const value = propertyAt(row, name) ?? undefined;
  const rows = value === undefined ? [] : many ? value : [value];
  if (Array.isArray(rows) && rows.every(isRow)) return rows;
  throw new TypeError(
    `The relation "${name}" must hold ${many ? 'an array of objects' : 'an object'}, or null`,
  );
}

/** The row behind to-one relations. One that is outside its relation's scope counts as missing. */
export function rowBehind(via: readonly ScopedRelation[]): OfRow<Row | null> {
  const steps = via.map((relation) => ({ relation, isVisible: whereOf(relation.scope ?? true) }));
  return (row) =>
    steps.reduce<Row | null>(
      (at, { relation, isVisible }) => at && (relatedRows(at, relation).find(isVisible) ?? null),
      row,
    );
}

export function valueOf({ via, field, expression }: FieldRef): OfRow<unknown> {
  if (expression) return EXPRESSIONS[expression.kind](expression as never, field);
  const own: OfRow<unknown> = (row) => typedValue(field, propertyAt(row, field.name));
  if (via.length === 0) return own;
  const behind = rowBehind(via);
  return (row) => {
    const found = behind(row);
    return found && own(found);
  };
}

type Evaluators = {
  [Kind in Expression['kind']]: (
    node: Extract<Expression, { kind: Kind }>,
    field: Field,
  ) => OfRow<unknown>;
};

const EXPRESSIONS: Evaluators = {
  aggregate(node) {
    const path = [...node.via, node.relation];
    const start = path.findIndex(({ many }) => many);
    const [behind, rowsOf] = [rowBehind(path.slice(0, start)), rowsAlong(path.slice(start), node)];
    const read = node.of && valueOf(node.of);
    // Many rows may lead to one owner.
    const resultFor = cachedBy((owner: Row) => {
      const accumulator = accumulatorFor(node);
      for (const row of rowsOf(owner)) accumulator.add(read?.(row), 1);
      return accumulator.result();
    });
    return (row) => resultFor(behind(row) ?? {});
  },
  exists: ({ test }) => whereOf(test),
  position({ of, values }) {
    const read = valueOf(of);
    const places = new Map(values.map((value, at) => [identityOf(of.field, value), at]));
    return (row) => places.get(identityOf(of.field, read(row))) ?? null;
  },
  comparison({ comparison, of: [one, other] }) {
    const [left, right] = [valueOf(one), valueOf(other)];
    const holds = fieldsTester(one.field, comparison);
    return (row) => holds(left(row), right(row));
  },
  length: (node) => derivedReader(node, valueOf),
  first: (node) => derivedReader(node, valueOf),
  json: (node) => derivedReader(node, valueOf),
  lower({ of }) {
    const read = valueOf(of);
    return (row) => (read(row) as string | null)?.toLowerCase() ?? null;
  },
  score: (node) => onceForEachRow(node, () => sumOf(node.parts.map(pointsOf))),
  native: (piece, field) =>
    onceForEachRow(piece, () => {
      const compute = functionOf(piece);
      return (row) => typedValue(field, compute(row));
    }),
};

const readers = new WeakMap<Expression, OfRow<unknown>>();

/** All the conditions on a costly value, its order and its cell share one result. */
function onceForEachRow(node: Expression, make: () => OfRow<unknown>): OfRow<unknown> {
  if (!readers.has(node)) {
    const [read, values] = [make(), new Map<Row, unknown>()];
    readers.set(node, (row) => (values.has(row) ? values : values.set(row, read(row))).get(row));
  }
  return readers.get(node)!;
}

const sumOf =
  <T>(parts: readonly ((from: T) => number)[]) =>
  (from: T): number =>
    parts.reduce((sum, part) => sum + part(from), 0);

function pointsOf(points: Points): OfRow<number> {
  if (typeof points === 'number') return () => points;
  if (points.kind === 'choice') {
    const [test, then, otherwise] = [
      whereOf(points.when),
      pointsOf(points.then),
      pointsOf(points.otherwise),
    ];
    return (row) => (test(row) ? then : otherwise)(row);
  }
  const [behind, fits] = [rowBehind(points.via), whereOf(points.where, true)];
  const total = sumOf(
    points.parts
      .map(pointsOf)
      .map((read) => (rows: Row[]) => rows.reduce((most, row) => Math.max(most, read(row)), 0)),
  );
  // Many rows may lead to one owner.
  const totalFor = cachedBy((owner: Row) =>
    total(relatedRows(owner, points.relation).filter(fits)),
  );
  return (row) => totalFor(behind(row) ?? {});
}

/** The rows that an aggregate is over. `path` starts with its first to-many relation. */
function rowsAlong(
  path: readonly ScopedRelation[],
  { where }: RelatedAggregate,
): OfRow<readonly Row[]> {
  const steps = path.map((relation, at) => {
    const fits = whereOf(at === path.length - 1 ? where : (relation.scope ?? true), true);
    return (row: Row) => relatedRows(row, relation).filter(fits);
  });
  return steps[1] ? distantRows(path, steps, valueOf) : steps[0]!;
}

/** Reads a computed field that needs nothing but other fields, from any kind of row. */
export function derivedReader<T>(
  node: Extract<Expression, { kind: 'length' | 'first' | 'json' }>,
  readerOf: ReaderOf<T>,
): (row: T) => unknown {
  if (node.kind === 'first') {
    const [readers, otherwise] = [node.of.map((ref) => readerOf(ref)), node.otherwise ?? null];
    return (row) => readers.map((read) => read(row)).find((value) => value !== null) ?? otherwise;
  }
  const read = readerOf(node.of);
  if (node.kind === 'length') return (row) => (read(row) as unknown[] | null)?.length ?? 0;
  return (row) => jsonValueAt(read(row), node.keys, node.type);
}

function functionOf({ native: { js } }: NativePiece): OfRow<unknown> {
  if (typeof js === 'function') return js;
  throw new Error('A native filter or field needs `js`, a function of the row, on this back end');
}

/** `isShared`: the rows are related ones, which many others may lead to. */
export function whereOf(where: Where, isShared = false): OfRow<boolean> {
  return conditionOf(where, (leaf): OfRow<boolean> => {
    if (leaf.kind === 'exists') return existsOf(leaf, isShared);
    if (leaf.kind === 'native') {
      const test = functionOf(leaf);
      return (row) => expectBoolean(test(row)) !== leaf.negated;
    }
    const [read, passes] = [valueOf(leaf.ref), testerOf(leaf)];
    return (row) => passes(read(row));
  });
}

/** Answers are kept for shared rows. Otherwise each level of nesting would multiply the work. */
function existsOf({ via, relation, where, negated }: Exists, isShared: boolean): OfRow<boolean> {
  const [behind, fits] = [rowBehind(via), whereOf(where, true)];
  const answers = isShared || via.length > 0 ? new Map<Row, boolean>() : undefined;
  return (row) => {
    const owner = behind(row);
    if (!owner) return negated;
    const found = answers?.get(owner) ?? relatedRows(owner, relation).some(fits);
    answers?.set(owner, found);
    return found !== negated;
  };
}

/** A promise is truthy, so an `async` function would let every row through. */
function expectBoolean(answer: unknown): boolean {
  if (typeof answer === 'boolean') return answer;
  throw new TypeError('A native filter needs `js` to return true or false');
}
