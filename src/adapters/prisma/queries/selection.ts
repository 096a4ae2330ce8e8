import type { Output, RowKey } from '../../../back-end/back-end.js';
import { beyondBackEnd } from '../../../back-end/refusals.js';
import { derivedReader } from '../../../memory/evaluate.js';
import type { Expression, FieldRef, RelatedAggregate, Via } from '../../../plan/plan.js';
import type { Field, Model } from '../../../schema/model.js';
import { asText } from '../../../values/as-text.js';
import { isCollated } from '../schema/field-types.js';
import { textKeysOf, type PrismaRelation } from '../schema/prisma-model.js';
import { keyFrom } from './keys.js';
import { asShown, comparable, fromPrisma, type PrismaObject } from '../values.js';

export type Reader<T = unknown> = (row: PrismaObject) => T;

export function rowBehind(via: Via, row: PrismaObject): PrismaObject | null {
  return via.reduce<PrismaObject | null>(
    (at, { name }) => (at?.[name] as PrismaObject | undefined) ?? null,
    row,
  );
}

/** An aggregate of a relation takes a query of its own, which leaves its results here. */
export interface WantedAggregate {
  readonly ownerOf: Reader<RowKey | null>;
  readonly results: Map<PrismaObject, unknown>;
}

export interface JoinedByText {
  readonly via: Via;
  readonly select: PrismaObject;
}

/** Builds one `select`, and the functions that read its result. */
export class Selection {
  readonly select: PrismaObject = {};
  /** The paths to scoped to-one relations, parents first. `select` cannot narrow those. */
  readonly scoped: Via[] = [];

  /** The to-one relations whose rows Prisma may fail to match, parents first. */
  readonly byText: JoinedByText[] = [];

  /** The arguments of each count. Its `where` is left to the load, since that may take a query. */
  readonly counts = new Map<PrismaObject, RelatedAggregate>();

  readonly aggregates = new Map<RelatedAggregate, WantedAggregate>();

  constructor(readonly model: Model) {}

  get readsRelations(): boolean {
    return this.aggregates.size > 0 || Object.values(this.select).some((one) => one !== true);
  }

  output(output: Output): Reader {
    if (output.kind === 'key') return this.key(output.via);
    const read = this.value(output.ref);
    const { via, field, expression } = output.ref;
    if (output.kind === 'position')
      return field.type === 'datetime' ? (row) => asText(read(row)) ?? null : read;
    if (expression) return (row) => asShown(field, read(row));
    const cell: Reader = (row) => rowBehind(via, row)?.[field.name] ?? null;
    return field.shown ? cell : (row) => fromPrisma(field, cell(row));
  }

  key(via: Via = [], names = (via.at(-1)?.target ?? this.model).key): Reader<RowKey | null> {
    const select = this.at(via);
    for (const name of names) select[name] = true;
    return (row) => {
      const found = rowBehind(via, row);
      return found && keyFrom(names.map((name) => found[name]));
    };
  }

  value({ via, field, expression }: FieldRef): Reader {
    if (expression) return this.computed(expression, field);
    this.at(via)[field.name] = true;
    return (row) => comparable(field, rowBehind(via, row)?.[field.name]);
  }

  private computed(expression: Expression, field: Field): Reader {
    switch (expression.kind) {
      case 'aggregate': {
        if (!isForSecondQueries(expression)) throw needsSql(field);
        // `_count` takes one `where` for each relation, so it is kept for the count of all its rows.
        if (field.computed?.kind === 'count') {
          const { name } = expression.relation;
          const counts = (this.select._count ??= { select: {} }) as { select: PrismaObject };
          this.counts.set((counts.select[name] ??= {}) as PrismaObject, expression);
          return (row) => (row._count as PrismaObject)[name];
        }
        const wanted = this.aggregates.get(expression) ?? {
          ownerOf: this.key(expression.via),
          results: new Map(),
        };
        this.aggregates.set(expression, wanted);
        return (row) => wanted.results.get(row);
      }
      case 'length':
      case 'first':
      case 'json':
        return derivedReader(expression, (ref) => this.value(ref));
      case 'exists':
      case 'position':
      case 'comparison':
        throw needsSql(field);
      case 'lower':
        throw beyondBackEnd('sort', 'Prisma needs SQL for a sort that ignores case');
      case 'score':
        if (expression.parts.length === 0) return () => 0;
        throw beyondBackEnd('search', `Prisma needs SQL to compute "${field.name}"`);
      case 'native':
        throw beyondBackEnd('query', `Prisma cannot compute "${field.name}"`);
    }
  }

  private at(via: Via): PrismaObject {
    return via.reduce((select, relation, depth) => {
      if (!select[relation.name]) {
        // A `select` must not be empty, and the check of a scope needs the key.
        const inner = Object.fromEntries(relation.target.key.map((name) => [name, true]));
        select[relation.name] = { select: inner };
        const path = via.slice(0, depth + 1);
        if (relation.scope !== undefined) this.scoped.push(path);
        if (mayGoUnmatched(relation as PrismaRelation)) {
          const { key } = via[depth - 1]?.target ?? this.model;
          for (const name of [...key, ...((relation as PrismaRelation).facts.fields ?? [])])
            select[name] = true;
          this.byText.push({ via: path, select: inner });
        }
      }
      return (select[relation.name] as { select: PrismaObject }).select;
    }, this.select);
  }
}

const needsSql = ({ name }: Field): Error =>
  beyondBackEnd('query', `Prisma needs SQL for "${name}"`);

/** Only the database knows a collation, and a second query follows one relation. */
const isForSecondQueries = ({ function: fn, via, of }: RelatedAggregate): boolean =>
  fn !== 'countDistinct' && of?.field.type !== 'string' && !via.some(({ many }) => many);

/** A foreign key with no row gives such a case away. On the other side, only the type can. */
const mayGoUnmatched = (relation: PrismaRelation): boolean =>
  textKeysOf(relation).some((key) => relation.facts.fields !== undefined || isCollated(key));
