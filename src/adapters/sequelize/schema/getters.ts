// A getter may read any attribute of its row, so those are read with it.
import type { BackEnd, Cells, Output } from '../../../back-end/back-end.js';
import { fieldRef } from '../../../plan/locate.js';
import type { Via } from '../../../plan/plan.js';
import type { Model } from '../../../schema/model.js';
import type { Column } from '../../../sql/tables/table.js';
import { instanceOf, type Instance, type SequelizeModel } from '../internals.js';

export interface Attribute extends Column {
  readonly owner: SequelizeModel;
  readonly isVirtual?: boolean;
  /** Rows hold what an instance gives for the attribute. */
  readonly hasGetter?: boolean;
  /** The scope of the association that leads here does not load it. */
  readonly isLeftOut?: boolean;
  /** The column in the form that an instance holds. A virtual attribute has none. */
  readonly held?: Column;
}

/** `isLoaded` says which attributes of the route's own model a find would load. */
export function withGetters(backEnd: BackEnd, isLoaded: (name: string) => boolean): BackEnd {
  return {
    ...backEnd,
    limitedTo: (limits) => withGetters(backEnd.limitedTo(limits), isLoaded),
    async readRows(read) {
      const { outputs, finish } = widened(read.outputs, backEnd.model, isLoaded);
      const rows = await backEnd.readRows({ ...read, outputs });
      return finish ? rows.map(finish) : rows;
    },
    async readRelated(read) {
      const { outputs, finish } = widened(read.outputs, read.relation.target);
      const rows = await backEnd.readRelated({ ...read, outputs });
      return finish ? rows.map((row) => ({ ...row, cells: finish(row.cells) })) : rows;
    },
  };
}

/** The getters of one row, each with its place among the cells. */
interface Row {
  readonly via: Via;
  readonly getters: (readonly [cell: number, Attribute])[];
}

function widened(
  given: readonly Output[],
  root: Model,
  isLoaded?: (name: string) => boolean,
): { outputs: readonly Output[]; finish?: (cells: Cells) => Cells } {
  const rows = new Map<string, Row>();
  const outputs = given.map((output, cell): Output => {
    if (output.kind !== 'value' || output.ref.expression) return output;
    const { via, field } = output.ref;
    if (!(field as Attribute).hasGetter) return output;
    const path = via.map(({ name }) => name).join('.');
    if (!rows.has(path)) rows.set(path, { via, getters: [] });
    rows.get(path)!.getters.push([cell, field as Attribute]);
    // The key's cell tells whether the row exists.
    return { kind: 'key', via };
  });
  if (rows.size === 0) return { outputs: given };

  const fillers = Array.from(rows.values(), ({ via, getters }) => {
    const attributes = [...(via.at(-1)?.target ?? root).fields.values()] as Attribute[];
    const inputs = attributes.flatMap(({ name, held, hidden, isLeftOut }) => {
      const isRead = !via[0] && isLoaded ? isLoaded(name) : !hidden && !isLeftOut;
      if (!held || !(isRead || getters.some(([, one]) => one.name === name))) return [];
      return [[name, outputs.push({ kind: 'value', ref: fieldRef(via, held) }) - 1] as const];
    });
    return (cells: unknown[]): void => {
      const [first, { owner }] = getters[0]!;
      if (via[0] && cells[first] === null) return;
      const values = Object.fromEntries(inputs.map(([name, cell]) => [name, cells[cell]]));
      const instance = instanceOf(owner, values);
      for (const [cell, { name }] of getters) cells[cell] = valueOf(instance, name);
    };
  });
  const finish = (read: Cells): Cells => {
    const cells = [...read];
    for (const fill of fillers) fill(cells);
    return cells.slice(0, given.length);
  };
  return { outputs, finish };
}

/** Many getters were not written for null. */
function valueOf(instance: Instance, name: string): unknown {
  try {
    return instance.get(name);
  } catch (error) {
    if (instance.dataValues[name] === null) return null;
    throw error;
  }
}
