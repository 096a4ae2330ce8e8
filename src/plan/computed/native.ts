import type { Native, SqlTag } from '../../ast/filter-object.js';
import type { NativeRule } from '../../rules/computed/native-rule.js';
import { ownerOf, pathFrom } from '../../rules/computed/related-fields.js';
import type { Computation, Field, Model } from '../../schema/model.js';
import { pathOf, relationsAlong, targetAt, type ResolvedPath } from '../../schema/resolve-path.js';
import { lazy } from '../../schema/lazy.js';
import type { Expression, FieldRef } from '../plan.js';
import type { Surroundings } from './surroundings.js';

type Values = Record<string, unknown>;

/** A native field, with the request's values given to its functions. */
export function planNative(
  field: Field,
  computed: Extract<Computation, { kind: 'native' }>,
  around: Surroundings,
): Expression {
  const { query, root } = around;
  const owner = ownerOf(field);
  const model = owner ? targetAt(root, owner)! : root;
  const refTo = (path: string): FieldRef => around.refAt(model, pathFrom(owner, path));
  const own = computed.params.map((name) => query.ast.params?.[name]);
  const others = computed.paths.flatMap((path) => {
    const source = query.rules.catalogue.model!.fields.get(path);
    const expression = !owner && source?.computed && around.ref([], source).expression;
    return (expression && 'inputs' in expression && expression.inputs) || [];
  });
  const native = withArguments(computed.native as NativeRule, around, computed.params);
  if (own.length + others.length === 0) return { kind: 'native', native, refTo };
  return { kind: 'native', native, refTo, inputs: JSON.stringify([own, others]) };
}

/** A plan may hold a field that no read uses, so a missing value is refused only when one does. */
function withArguments(
  { sql, mongo, js }: NativeRule,
  { query }: Surroundings,
  names: readonly string[],
): Native {
  const given = (wrap: (value: unknown) => unknown): { params: Values; request: unknown } => ({
    params: Object.fromEntries(names.map((name) => [name, wrap(query.argument(name))])),
    get request(): unknown {
      return query.request();
    },
  });
  const plain = lazy(() => given((value) => value));
  // Some drivers refuse `undefined`, which an optional parameter may be.
  const withNulls = (tag: SqlTag): SqlTag =>
    names.length === 0 ? tag : (text, ...values) => tag(text, ...values.map((one) => one ?? null));
  return {
    sql: sql && ((tag, column) => sql(withNulls(tag), column, plain())),
    js: js && ((row): unknown => js(row, plain())),
    get mongo(): unknown {
      return typeof mongo === 'function'
        ? mongo(given((one) => ({ $literal: one ?? null })))
        : mongo;
    },
  };
}

/** The computed field of related rows that `path` leads to from `model`. */
export function relatedFieldAt(
  model: Model,
  path: string,
  { root, query }: Surroundings,
): ResolvedPath | undefined {
  const passed = relationsAlong(model, path);
  const [owner, target] = [pathOf(passed), passed.at(-1)?.target ?? model];
  const field = query.rules.catalogue.model?.relatedComputed?.find(
    (one) => one.name === pathFrom(owner, path) && targetAt(root, ownerOf(one)) === target,
  );
  return field && { relations: passed, field };
}
