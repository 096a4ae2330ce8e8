import { fieldRef } from '../plan/locate.js';
import type { FieldRef, Include, Selection } from '../plan/plan.js';
import type { Model, Relation } from '../schema/model.js';
import { joinPath } from '../schema/resolve-path.js';
import type { Cells, Output, RowKey } from './adapter.js';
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
    ];
    return (cells) => {
      const row: Row = {};
      for (const write of writers) write(cells, row);
      return row;
    };
  }

  private fieldWriter(
    own: FieldRef,
    { path, sensitive }: Selection,
    via: readonly Relation[],
  ): Writer {
    const { field } = own;
    const ref = via.length > 0 ? fieldRef(via, field) : own;
    const cell = this.outputs.push({ kind: 'value', ref }) - 1;
    const set = setter(field.name);
    return (cells, row) => {
      const value = present(cells[cell], field);
      const hasParts = typeof value === 'object' && value !== null && !(value instanceof Date);
      set(row, hasParts ? redacted(value, joinPath(path, field.name), sensitive) : value);
    };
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

/** A dotted name belongs to an embedded object. */
export function setter(name: string): (row: Row, value: unknown) => void {
  const dot = name.indexOf('.');
  if (dot < 0) return (row, value) => void (row[name] = value);
  const [head, setInner] = [name.slice(0, dot), setter(name.slice(dot + 1))];
  return (row, value) => setInner((row[head] ??= {}) as Row, value);
}
