import { LEFT_OUT, type Cells, type Output, type RowKey } from '../back-end/back-end.js';
import { fieldRef } from '../plan/locate.js';
import type { Include, Selection } from '../plan/plan.js';
import type { SelectedField } from '../plan/selected-field.js';
import type { EntityClass, Field, Model, Relation } from '../schema/model.js';
import { joinPath } from '../schema/resolve-path.js';
import { keyInRows } from './columns.js';
import { keyValues, rowKeys } from './entities/entities.js';
import { asideFields, listedRows } from './for-serializer.js';
import { present } from './present.js';
import { redacted } from './redaction.js';

export type Row = Record<string, unknown>;

/** An include that takes a statement of its own, and the places that wait for its rows. */
export interface PendingInclude {
  readonly include: Include;
  readonly owner: Model;
  readonly isRead: boolean;
  readonly parents: Map<string, { readonly key: RowKey; readonly places: ((row: Row) => void)[] }>;
}

export const isReadApart = ({ relation, isFiltered }: Include): boolean =>
  relation.many || isFiltered;

type Writer = (cells: Cells, row: Row) => void;

/** Where in a statement's rows a selection stands. */
interface Place {
  readonly via: readonly Relation[];
  /** A serializer's getter or transform, of this entity or of one that holds it, may read anything here. */
  readonly isRead: boolean;
}

/** The cells that one statement reads for a selection, and how they become nested rows. */
class RowLayout {
  readonly outputs: Output[] = [];
  readonly pending: PendingInclude[] = [];
  readonly build: (cells: Cells) => Row;

  constructor(
    selection: Selection,
    private readonly onIncludedRow: () => void,
    isRead = false,
  ) {
    this.build = this.builder(selection, { via: [], isRead });
    if (this.outputs.length === 0) this.keyCell([]);
  }

  private builder(selection: Selection, { via, isRead }: Place): typeof this.build {
    const { model, fields, includes } = selection;
    const entity = selection.isForEntities ? undefined : listedRows.known && model.entity?.();
    const place = { via, isRead: isRead || entity?.computes === true };
    const writers = [
      ...fields.map((field) => this.fieldWriter(field, selection, via)),
      ...includes.map((include) => this.includeWriter(include, model, place)),
      ...(entity ? [this.entityWriter(entity, selection, place)] : []),
      ...(selection.isForEntities ? [this.keyWriter(model, via)] : []),
    ];
    return (cells) => {
      const row: Row = {};
      for (const write of writers) write(cells, row);
      return row;
    };
  }

  private fieldWriter(own: SelectedField, selection: Selection, via: readonly Relation[]): Writer {
    const ref = via.length > 0 ? fieldRef([...via, ...own.via], own.field) : own;
    const cell = this.outputs.push({ kind: 'value', ref }) - 1;
    const set = setter(keyInRows(own));
    return (cells, row) => {
      if (cells[cell] !== LEFT_OUT) set(row, shownInRows(cells[cell], own, selection));
    };
  }

  /** A serializer's transform may read any field of its entity, so those are read whatever `fields` says. */
  private entityWriter(entity: EntityClass, selection: Selection, place: Place): Writer {
    const fields = asideFields(entity, selection, place.isRead);
    const includes = place.isRead ? selection.unasked() : [];
    const writers = [
      ...fields.map(({ field }): Writer => {
        const ref = fieldRef(place.via, field);
        const cell = this.outputs.push({ kind: 'value', ref, isAside: true }) - 1;
        return (cells, values) => void (values[field.name] = shown(cells[cell], field, selection));
      }),
      ...includes.map((include) => this.includeWriter(include, selection.model, place)),
    ];
    const asides = [
      ...fields,
      ...includes.map(({ relation: { name } }) => ({ name, isOffered: false })),
    ];
    return (cells, row) => {
      const values: Row = {};
      for (const write of writers) write(cells, values);
      listedRows.known!.set(row, { entity, asides, values, selection });
    };
  }

  private includeWriter(include: Include, owner: Model, place: Place): Writer {
    // A join could not tell a filtered to-one include from the same relation in a sort or a field.
    return isReadApart(include)
      ? this.pendingWriter(include, owner, place)
      : this.rowWriter(include, place);
  }

  private rowWriter({ relation, selection }: Include, { via, isRead }: Place): Writer {
    const cell = this.keyCell([...via, relation]);
    const build = this.builder(selection, { via: [...via, relation], isRead });
    const set = setter(relation.name);
    return (cells, row) => {
      if (cells[cell] === null) return set(row, null);
      this.onIncludedRow();
      set(row, build(cells));
    };
  }

  private pendingWriter(include: Include, owner: Model, { via, isRead }: Place): Writer {
    const cell = this.keyCell(via);
    const parents: PendingInclude['parents'] = new Map();
    const set = setter(include.relation.name);
    this.pending.push({ include, owner, isRead, parents });
    return (cells, row) => {
      const key = cells[cell] as RowKey;
      const list: Row[] | null = include.relation.many ? [] : null;
      if (!parents.has(key.id)) parents.set(key.id, { key, places: [] });
      parents
        .get(key.id)!
        .places.push((related) => (list ? list.push(related) : set(row, related)));
      set(row, list);
    };
  }

  private keyWriter({ key, fields }: Model, via: readonly Relation[]): Writer {
    const cell = this.keyCell(via);
    const parts = key.map(
      (name) =>
        this.outputs.push({ kind: 'value', ref: fieldRef(via, fields.get(name)!), isAside: true }) -
        1,
    );
    return (cells, row) => {
      rowKeys.set(row, cells[cell] as RowKey);
      keyValues.set(
        row,
        parts.map((part) => cells[part]),
      );
    };
  }

  private keyCell(via: readonly Relation[]): number {
    return this.outputs.push({ kind: 'key', via }) - 1;
  }
}

export type Layout = Pick<RowLayout, 'outputs' | 'pending' | 'build'>;

const flatLayouts = new WeakMap<Selection['fields'], Layout>();

/** A layout with nothing but fields has no state, so one serves every read of those fields. */
export function layoutOf(selection: Selection, onIncludedRow: () => void, isRead = false): Layout {
  const { model, path, sensitive, fields, includes, isForEntities } = selection;
  if (includes.length > 0 || isForEntities || (listedRows.known && model.entity))
    return new RowLayout(selection, onIncludedRow, isRead);
  let layout = flatLayouts.get(fields);
  // The rest of a selection can reach this request's scopes, so it is not kept.
  if (!layout) flatLayouts.set(fields, (layout = flatLayout(fields, { path, sensitive })));
  return layout;
}

function flatLayout(fields: Selection['fields'], level: Level): Layout {
  const setters = fields.map((one) => setter(keyInRows(one)));
  return {
    outputs: fields[0] ? fields.map((ref) => ({ kind: 'value', ref })) : [{ kind: 'key', via: [] }],
    pending: [],
    build(cells) {
      const row: Row = {};
      for (let at = 0; at < fields.length; at++)
        if (cells[at] !== LEFT_OUT) setters[at]!(row, shownInRows(cells[at], fields[at]!, level));
      return row;
    },
  };
}

type Level = Pick<Selection, 'path' | 'sensitive'>;

/** A cell as a response has it. `name` is its path below the selection. */
export function shown(
  cell: unknown,
  field: Field,
  { path, sensitive }: Level,
  name = field.name,
): unknown {
  const value = present(cell, field);
  const hasParts = typeof value === 'object' && value !== null && !(value instanceof Date);
  return hasParts ? redacted(value, joinPath(path, name), sensitive) : value;
}

/** What is sensitive in a value stays so under a public name. */
function shownInRows(cell: unknown, { field, renamed }: SelectedField, level: Level): unknown {
  if (!renamed) return shown(cell, field, level);
  return redacted(shown(cell, field, renamed), joinPath(level.path, renamed.key), level.sensitive);
}

/** A dotted name belongs to an embedded object. */
export function setter(name: string): (row: Row, value: unknown) => void {
  const dot = name.indexOf('.');
  if (dot < 0) return (row, value) => void (row[name] = value);
  const [head, setInner] = [name.slice(0, dot), setter(name.slice(dot + 1))];
  return (row, value) => setInner((row[head] ??= {}) as Row, value);
}
