import { fieldRef } from '../plan/locate.js';
import type { FieldRef, Include, Selection } from '../plan/plan.js';
import type { Field, Model, Relation } from '../schema/model.js';
import { joinPath } from '../schema/resolve-path.js';
import type { Cells, Output, RowKey } from './adapter.js';
import { asidesOf, listedRows } from './listed-rows.js';
import { present } from './present.js';
import { redacted } from './redaction.js';

export type Row = Record<string, unknown>;

/** A to-many include, and the arrays in the rows built so far that wait for its rows. */
export interface PendingInclude {
  readonly include: Include;
  readonly owner: Model;
  readonly parents: Map<string, { readonly key: RowKey; readonly lists: Row[][] }>;
}

type Writer = (cells: Cells, row: Row) => void;

/** The cells that one statement reads for a selection, and how they become nested rows. */
export class RowLayout {
  readonly outputs: Output[] = [];
  readonly pending: PendingInclude[] = [];
  readonly build: (cells: Cells) => Row;

  constructor(
    selection: Selection,
    private readonly onIncludedRow: () => void,
  ) {
    this.build = this.builder(selection, []);
    if (this.outputs.length === 0) this.keyCell([]);
  }

  private builder(selection: Selection, via: readonly Relation[]): typeof this.build {
    const { model, fields, includes } = selection;
    const writers = [
      ...fields.map((field) => this.fieldWriter(field, selection, via)),
      ...includes.map((include) =>
        include.relation.many ? this.listWriter(include, model, via) : this.rowWriter(include, via),
      ),
      ...this.entityWriters(selection, via),
    ];
    return (cells) => {
      const row: Row = {};
      for (const write of writers) write(cells, row);
      return row;
    };
  }

  private fieldWriter(own: FieldRef, selection: Selection, via: readonly Relation[]): Writer {
    const ref = via.length > 0 ? fieldRef(via, own.field) : own;
    const cell = this.outputs.push({ kind: 'value', ref }) - 1;
    const set = setter(own.field.name);
    return (cells, row) => set(row, shown(cells[cell], own.field, selection));
  }

  private entityWriters(selection: Selection, via: readonly Relation[]): Writer[] {
    const { known } = listedRows;
    const entity = known && selection.model.entity?.();
    if (!entity) return [];
    const asides = asidesOf(entity, selection);
    const first = this.outputs.length;
    for (const { field } of asides)
      this.outputs.push({ kind: 'value', ref: fieldRef(via, field), isAside: true });
    const write: Writer = (cells, row) => {
      const values = asides.map(({ field }, at) => [
        field.name,
        shown(cells[first + at], field, selection),
      ]);
      known.set(row, { entity, asides, values: Object.fromEntries(values) });
    };
    return [write];
  }

  private rowWriter({ relation, selection }: Include, via: readonly Relation[]): Writer {
    const cell = this.keyCell([...via, relation]);
    const build = this.builder(selection, [...via, relation]);
    const set = setter(relation.name);
    return (cells, row) => {
      if (cells[cell] === null) return set(row, null);
      this.onIncludedRow();
      set(row, build(cells));
    };
  }

  private listWriter(include: Include, owner: Model, via: readonly Relation[]): Writer {
    const cell = this.keyCell(via);
    const parents: PendingInclude['parents'] = new Map();
    const set = setter(include.relation.name);
    this.pending.push({ include, owner, parents });
    return (cells, row) => {
      const key = cells[cell] as RowKey;
      const list: Row[] = [];
      if (!parents.has(key.id)) parents.set(key.id, { key, lists: [] });
      parents.get(key.id)!.lists.push(list);
      set(row, list);
    };
  }

  private keyCell(via: readonly Relation[]): number {
    return this.outputs.push({ kind: 'key', via }) - 1;
  }
}

function shown(cell: unknown, field: Field, { path, sensitive }: Selection): unknown {
  const value = present(cell, field);
  const hasParts = typeof value === 'object' && value !== null && !(value instanceof Date);
  return hasParts ? redacted(value, joinPath(path, field.name), sensitive) : value;
}

/** A dotted name belongs to an embedded object. */
export function setter(name: string): (row: Row, value: unknown) => void {
  const dot = name.indexOf('.');
  if (dot < 0) return (row, value) => void (row[name] = value);
  const [head, setInner] = [name.slice(0, dot), setter(name.slice(dot + 1))];
  return (row, value) => setInner((row[head] ??= {}) as Row, value);
}
