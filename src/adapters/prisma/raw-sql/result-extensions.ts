// A result extension may replace a field's value. SQL reads what it needs, and it is run on that.
import type { BackEnd, Cells, Output } from '../../../back-end/back-end.js';
import { fieldRef } from '../../../plan/locate.js';
import type { FieldRef, Via } from '../../../plan/plan.js';
import { present } from '../../../rows/present.js';
import type { Field, Model } from '../../../schema/model.js';
import { pathOf } from '../../../schema/resolve-path.js';
import type { Client } from '../client.js';
import { isReplaced, resultFieldsOf } from '../internals.js';
import { delegateName } from '../schema/prisma-model.js';
import { asDecimal, fromPrisma, toPrisma, type PrismaObject } from '../values.js';

export function withResultExtensions(backEnd: BackEnd, client: Client): BackEnd {
  const { model } = backEnd;
  function reveals(ref: FieldRef, from: Model): boolean {
    const { expression } = ref;
    // What SQL of the app's own makes of a field is the app's to show.
    if (!expression || expression.kind === 'native') return isReplacedAt(client, from, ref);
    if (expression.kind === 'score') return false;
    if (expression.kind === 'exists') return false;
    const next = expression.kind === 'aggregate' ? expression.relation.target : from;
    return [expression.of ?? []].flat().some((of) => reveals(of, next));
  }
  return {
    ...backEnd,
    async readRows(read) {
      const { outputs, shown } = replacing(client, model, read.outputs);
      return (await backEnd.readRows({ ...read, outputs })).map(shown);
    },
    async readRelated(read) {
      const { outputs, shown } = replacing(client, read.relation.target, read.outputs);
      const found = await backEnd.readRelated({ ...read, outputs });
      return found.map(({ parentId, cells }) => ({ parentId, cells: shown(cells) }));
    },
    // A cursor would reveal the stored value.
    canSeek: (key) => backEnd.canSeek(key) && !reveals(key.ref, model),
    limitedTo: (limits) => withResultExtensions(backEnd.limitedTo(limits), client),
  };
}

const isReplacedAt = (client: Client, root: Model, { via, field, expression }: FieldRef): boolean =>
  !expression && isReplaced(client, (via.at(-1)?.target ?? root).name, field.name);

interface Replacing {
  readonly outputs: readonly Output[];
  readonly shown: (cells: Cells) => Cells;
}

function replacing(client: Client, root: Model, asked: readonly Output[]): Replacing {
  const rows = new Map<string, { via: Via; cells: Map<string, number[]> }>();
  for (const [at, output] of asked.entries()) {
    if (output.kind !== 'value' || !isReplacedAt(client, root, output.ref)) continue;
    const { via, field } = output.ref;
    if (!rows.has(pathOf(via))) rows.set(pathOf(via), { via, cells: new Map() });
    const { cells } = rows.get(pathOf(via))!;
    cells.set(field.name, [...(cells.get(field.name) ?? []), at]);
  }
  if (rows.size === 0) return { outputs: asked, shown: (cells) => cells };

  const outputs = [...asked];
  const writers = Array.from(rows.values(), ({ via, cells: places }) => {
    const { name: model, fields } = via.at(-1)?.target ?? root;
    const wanted = Object.values(resultFieldsOf(client, model)).filter(({ name }) =>
      places.has(name),
    );
    const needs = [...new Set(wanted.flatMap((one) => [one.name, ...one.needs]))]
      .flatMap((name) => fields.get(name) ?? [])
      .map((field) => ({ field, at: outputs.push({ kind: 'value', ref: fieldRef(via, field) }) }));
    const key = outputs.push({ kind: 'key', via }) - 1;
    return (cells: Cells, into: unknown[]): void => {
      if (cells[key] === null) return;
      let row: PrismaObject = Object.fromEntries(
        needs.map(({ field, at }) => [field.name, asInPrisma(field, cells[at - 1])]),
      );
      // As in Prisma, each sees what those before it have made.
      for (const { name, compute } of wanted) {
        const [field, value] = [fields.get(name)!, compute(row, delegateName(model))];
        row = { ...row, [name]: value };
        for (const at of places.get(name)!)
          into[at] = field.shown ? (value ?? null) : fromPrisma(field, value);
      }
    };
  });
  return {
    outputs,
    shown(cells) {
      const own = cells.slice(0, asked.length);
      for (const write of writers) write(cells, own);
      return own;
    },
  };
}

function asInPrisma(field: Field, cell: unknown): unknown {
  if (cell === null || field.shown) return cell;
  if (field.array && Array.isArray(cell)) return cell.map((item) => asInPrisma(field, item));
  if (field.type === 'decimal') return asDecimal(cell);
  const value = present(cell, field);
  return field.type === 'bigint' || field.type === 'date'
    ? toPrisma(field, value as string)
    : value;
}
