import type { SqlPiece } from '../../../ast/filter-object.js';
import type {
  FieldRef,
  FieldTest,
  NativePiece,
  NullTest,
  OrderKey,
  Plan,
  Points,
  Selection,
  Via,
  Where,
} from '../../../plan/plan.js';
import type { Model } from '../../../schema/model.js';

/** A stored field of a model. */
export type Place = readonly [model: Model, field: string];

const NO_PIECE: SqlPiece = { sqlPiece: '' };

/** All that a plan reads. */
export class Reach {
  readonly models = new Set<Model>();
  readonly natives: NativePiece[] = [];
  /** The fields that rows hold. */
  readonly returned: Place[] = [];
  /** The fields that a response shows in another way: in a computed field, a group or an aggregate. */
  readonly derived: Place[] = [];

  /** The fields that a pattern tests, and those that an access rule tests as rows show them. */
  readonly matched: Place[] = [];
  readonly judged: Place[] = [];

  constructor(plan: Pick<Plan, 'where' | 'order' | 'selection'> & Partial<Plan>) {
    const { selection, distinct, facets = [], firstOf = [] } = plan;
    const { model } = selection;
    const summary = plan.groups ?? plan.totals;
    this.models.add(model);
    for (const { where } of [plan, ...facets]) this.where(where, model);
    this.order(plan.order, model);
    for (const ref of firstOf) this.ref(ref, model);
    const grouped = [
      ...[distinct ?? [], facets].flat().flatMap(({ refs }) => refs),
      ...[summary?.keys ?? [], summary?.aggregates ?? []].flat().flatMap(({ of }) => of ?? []),
    ];
    for (const ref of grouped) this.ref(ref, model, true);
    if (!distinct && !plan.groups) this.selection(selection);
  }

  private selection({ model, fields, includes }: Selection): void {
    for (const ref of fields) {
      if (ref.expression) this.ref(ref, model, true);
      else this.returned.push([this.via(ref.via, model), ref.field.name]);
    }
    for (const { relation, where, order, selection } of includes) {
      this.where(where, this.via([relation], model));
      this.order(order, relation.target);
      this.selection(selection);
    }
  }

  private order(order: readonly OrderKey[], model: Model): void {
    for (const { ref } of order) this.ref(ref, model);
  }

  private where(where: Where, model: Model): void {
    if (typeof where === 'boolean') return;
    if ('parts' in where) where.parts.forEach((part) => this.where(part, model));
    else if (where.kind === 'native') this.native(where, model, false);
    else if (where.kind !== 'exists') this.test(where, model);
    else this.where(where.where, this.via([...where.via, where.relation], model));
  }

  private test({ kind, ref, asShown }: FieldTest | NullTest, from: Model): void {
    this.ref(ref, from);
    if (ref.expression) return;
    const place: Place = [ref.via.at(-1)?.target ?? from, ref.field.name];
    if (kind === 'match') this.matched.push(place);
    if (asShown) this.judged.push(place);
  }

  private ref({ via, field, expression }: FieldRef, from: Model, isShown = false): void {
    const model = this.via(via, from);
    if (!expression) {
      if (isShown) this.derived.push([model, field.name]);
    } else if (expression.kind === 'native') {
      this.native(expression, model, isShown);
    } else if (expression.kind === 'score') {
      for (const part of expression.parts) this.points(part, model);
    } else if (expression.kind === 'exists') {
      this.where(expression.test, model);
    } else if (expression.kind === 'aggregate') {
      const target = this.via([...expression.via, expression.relation], model);
      this.where(expression.where, target);
      if (expression.of) this.ref(expression.of, target, isShown);
    } else {
      for (const of of [expression.of].flat()) this.ref(of, model, isShown);
    }
  }

  private points(points: Points, model: Model): void {
    if (typeof points === 'number') return;
    if (points.kind === 'choice') {
      this.where(points.when, model);
      for (const branch of [points.then, points.otherwise]) this.points(branch, model);
    } else {
      const target = this.via([...points.via, points.relation], model);
      for (const part of points.parts) this.points(part, target);
    }
  }

  private native(piece: NativePiece, model: Model, isShown: boolean): void {
    this.natives.push(piece);
    piece.native.sql?.(
      () => NO_PIECE,
      (path) => (this.ref(piece.refTo(path), model, isShown), NO_PIECE),
    );
  }

  /** Gives the model at the end. */
  private via(via: Via, from: Model): Model {
    for (const { target, scope = true } of via) {
      this.models.add(target);
      this.where(scope, target);
    }
    return via.at(-1)?.target ?? from;
  }
}
