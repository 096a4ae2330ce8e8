import type { Cells, Output, RowKey } from '../../back-end/back-end.js';
import { fieldRef } from '../../plan/locate.js';
import { membersOf } from '../../plan/plan-seek.js';
import type { FieldRef, Via } from '../../plan/plan.js';
import { isOwnStored } from '../../plan/shapes.js';
import { joined, render, sql, type Fragment } from '../fragment.js';
import type { ResultRow } from '../running/connection.js';
import { keyColumns, type Column, type Link, type Table } from '../tables/table.js';
import { fromBits, fromJson, POSITIONS, toInstant, toInstants } from './cells.js';
import { isRanked, memberAt, rankOf } from './enum-order.js';
import { roundedAt, columnOf, comparedAt, valueAt } from './expressions.js';
import type { FromClause } from './from-clause.js';

type Reader<T = unknown> = (row: ResultRow) => T;
type Form = (value: Fragment) => Fragment;

/** A select list in two steps: the values as they are stored, and then the forms to read them in. */
export interface InSteps {
  readonly stored: Fragment;
  readonly converted: Fragment;
  readonly names: ColumnNames;
}

/** The name of the column that holds each expression. */
export type ColumnNames = ReadonlyMap<Fragment, string>;

/** The columns that a statement selects, and how their cells are read from its result. */
export class SelectList {
  readonly names = new Map<Fragment, string>();
  private readonly forms = new Map<Fragment, { value: Fragment; form: Form }>();

  constructor(
    private readonly root: Table,
    private readonly from: FromClause,
  ) {}

  written(): Fragment {
    return joined(
      Array.from(this.names, ([expression, name]) => sql`${expression} AS ${name}`),
      ', ',
    );
  }

  /** Undefined if nothing is converted. */
  inSteps(): InSteps | undefined {
    if (this.forms.size === 0) return undefined;
    const [stored, converted]: [Fragment[], Fragment[]] = [[], []];
    const names = new Map<Fragment, string>();
    for (const [expression, name] of this.names) {
      const { value = expression, form } = this.forms.get(expression) ?? {};
      const source = nameAmong(names, value) ?? name;
      if (source === name) stored.push(sql`${value} AS ${name}`);
      names.set(value, source);
      converted.push(form || source !== name ? sql`${form?.(source) ?? source} AS ${name}` : name);
    }
    return { stored: joined(stored, ', '), converted: joined(converted, ', '), names };
  }

  /** `start` leads from the statement's first table to the rows that `outputs` are about. */
  cells(outputs: readonly Output[], start: Via = []): Reader<Cells> {
    const readers = outputs.map((output) =>
      output.kind === 'key'
        ? this.keyBehind([...start, ...output.via])
        : this[output.kind](behind(start, output.ref)),
    );
    return (row) => readers.map((read) => read(row));
  }

  private keyBehind(via: Via): Reader<RowKey | null> {
    const table = (via.at(-1)?.target ?? this.root) as Table;
    if (table.key.length > 0 || !via[0]) return this.keyOf(table, via);
    // A view may have no key. Its row is there if the column that it is joined by is.
    const { on, junction } = via.at(-1) as Link;
    const name = this.add(`${this.from.aliasOf(via)}.${(junction?.on ?? on)[0]![1]}`);
    return (row) => (row[name] === null ? null : { id: idOf([row[name]]), values: [row[name]] });
  }

  keyOf(table: Table, via: Via = []): Reader<RowKey | null> {
    // Times are read as text, since a Date would lose their microseconds.
    const names = keyColumns(table)
      .map((key) => fieldRef(via, key))
      .map((ref) => this.add(this.whole(ref) ?? this.read(ref, true, valueAt(ref, this.from))));
    return (row) => {
      const values = names.map((name) => row[name]);
      return values[0] === null ? null : { id: idOf(values), values };
    };
  }

  private value(ref: FieldRef): Reader {
    const { stored, array, fromStored } = columnOf(ref);
    const { compareTime, arrays } = this.from.dialect;
    const isTimeText =
      stored.type === 'datetime' && !stored.isGuessed && !compareTime && !(array && !arrays.asJson);
    const name = this.add(this.read(ref, isTimeText));
    const parse = parserFor(columnOf(ref), isTimeText);
    const read: Reader = parse ? (row) => parse(row[name]) : (row) => row[name];
    return fromStored ? (row) => fromStored(read(row)) : read;
  }

  private position(ref: FieldRef): Reader {
    if (membersOf(ref)) return this.member(ref);
    const { type, comparedAs } = columnOf(ref).stored;
    const { dialect } = this.from;
    const asCompared = comparedAs && dialect.asText(comparedAt(ref, this.from));
    const name = this.add(asCompared ?? this.whole(ref) ?? this.read(ref, true));
    const convert = POSITIONS[type];
    return (row) =>
      convert && row[name] !== null ? convert(row[name] as string, dialect) : row[name];
  }

  /** How a number is read so that no digit is lost, if `read` would lose some. */
  private whole(ref: FieldRef): Fragment | undefined {
    const { type } = columnOf(ref).stored;
    const { wholeFloat, wholeInteger } = this.from.dialect;
    if (type === 'int' && !ref.expression) return wholeInteger?.(valueAt(ref, this.from));
    if (type !== 'float') return undefined;
    return (
      roundedAt(ref, this.from) ?? (wholeFloat && this.inForm(wholeFloat, valueAt(ref, this.from)))
    );
  }

  private member(ref: FieldRef): Reader {
    const name = this.add(valueAt(ref, this.from));
    if (!isRanked(ref)) return (row) => memberAt(ref, row[name]);
    // The collation decides which member a value is, so the database is asked.
    const rank = this.add(rankOf(ref, this.from));
    return (row) =>
      row[rank] === null ? null : (membersOf(ref)![Number(row[rank])] ?? String(row[name]));
  }

  private selected(ref: FieldRef): Fragment {
    const value = valueAt(ref, this.from);
    const { stored, array } = columnOf(ref);
    return (!array && this.from.dialect.selected?.(value, stored)) || value;
  }

  private read(ref: FieldRef, timeAsText: boolean, value = this.selected(ref)): Fragment {
    const { readAsText, asText, arrays } = this.from.dialect;
    const { stored, array } = columnOf(ref);
    if (stored.isCommaList || (stored.isGuessed && stored.type !== 'datetime')) return value;
    const isText =
      stored.type === 'datetime' ? timeAsText : stored.json || readAsText.includes(stored.type);
    if (!array) return isText ? this.inForm(asText, value) : value;
    // JSON would change these, so unless they are read as text they are left to the driver.
    if (!arrays.asJson || (/^(datetime|decimal|opaque)$/.test(stored.type) && !isText))
      return value;
    return this.inForm((list) => arrays.asJson!(list, isText || stored.type === 'enum'), value);
  }

  private inForm(form: Form, value: Fragment): Fragment {
    const expression = form(value);
    this.forms.set(expression, { value, form });
    return expression;
  }

  private add(expression: Fragment): string {
    if (!this.names.has(expression)) this.names.set(expression, `c${this.names.size}`);
    return this.names.get(expression)!;
  }
}

/** A planner cannot tell that two expressions with parameters are the same, and works out both. */
export const nameAmong = (names: ColumnNames, expression: Fragment): string | undefined =>
  typeof expression === 'string' ? undefined : names.get(expression);

interface Columns {
  readonly names: ColumnNames;
  readonly columns: Fragment;
  readonly inSteps: InSteps | undefined;
  readonly cells: Reader<Cells>;
}

const written = new WeakMap<readonly Output[], Columns & Pick<FromClause, 'dialect' | 'alias'>>();

/** A select list. One that needs no join and binds nothing is kept for the next read of the same outputs. */
export function columnsFor(outputs: readonly Output[], root: Table, from: FromClause): Columns {
  const { dialect, alias } = from;
  const known = written.get(outputs);
  if (known?.dialect === dialect && known.alias === alias) return known;
  const list = new SelectList(root, from);
  const cells = list.cells(outputs);
  const [columns, { names }] = [list.written(), list];
  const inSteps = dialect.convertsBeforeSorting ? list.inSteps() : undefined;
  if (outputs.every((output) => output.kind !== 'key' && isOwnStored(output.ref))) {
    const { text, values } = render(columns, '?');
    if (values.length === 0)
      written.set(outputs, { columns: text, names, inSteps, cells, dialect, alias });
  }
  return { columns, names, inSteps, cells };
}

function parserFor(
  { stored, array }: Pick<Column, 'stored' | 'array'>,
  isTimeText: boolean,
): ((cell: unknown) => unknown) | undefined {
  if (isTimeText) return array ? toInstants : toInstant;
  if ((array && !stored.isCommaList) || stored.json) return fromJson;
  return stored.type === 'boolean' && !stored.isGuessed ? fromBits : undefined;
}

export function behind(start: Via, ref: FieldRef): FieldRef {
  if (start.length === 0) return ref;
  if (ref.expression?.kind === 'native') {
    const { refTo } = ref.expression;
    const expression = { ...ref.expression, refTo: (path: string) => behind(start, refTo(path)) };
    return { ...ref, expression };
  }
  if (ref.expression?.kind !== 'lower') return { ...ref, via: [...start, ...ref.via] };
  return { ...ref, expression: { kind: 'lower', of: behind(start, ref.expression.of) } };
}

/** A driver may give one integer as a number and an equal one, from a wider column, as text. */
const idOf = (values: readonly unknown[]): string =>
  values.length === 1 && typeof values[0] !== 'object' ? String(values[0]) : JSON.stringify(values);
