// What a model hides in its JSON: by its getters, its `afterFind` hooks or a `toJSON` of the app's own.
import { Model } from 'sequelize';
import { byName } from '../../../schema/model.js';
import { attempt } from '../../../schema/probes/attempt.js';
import { isMask } from '../../../schema/probes/getters.js';
import { methodsOf, type LoadHook } from '../../../schema/probes/load-hooks.js';
import {
  probeJson,
  toJsonCodeOf,
  withFindings,
  type JsonSubject,
} from '../../../schema/probes/to-json.js';
import { gettersOf, instanceOf, setGetters, type SequelizeModel } from '../internals.js';
import { withConverter } from './getter-values.js';
import type { Attribute } from './getters.js';

export function withOwnJson(
  model: SequelizeModel,
  columns: readonly Attribute[],
): { fields: Map<string, Attribute>; whyFieldsMustBeListed?: string } {
  // An instance holds the stored type, which a getter may change.
  const stored = columns.flatMap((one) => (one.isVirtual ? [] : { ...one, ...one.stored }));
  const code = toJsonCodeOf(model, isSequelizes);
  const findings = probeJson(code ? [subjectOf(model, stored, code)] : [], hooksOf(model));
  const judge = (attribute: Attribute): Attribute => {
    const { name, isVirtual } = attribute;
    const get = model.getAttributes()[name]!.get ?? model.options.getterMethods?.[name];
    if (!get || isVirtual) return attribute;
    const show = (values: object): unknown => instanceOf(model, values).get(name);
    return withConverter(model, attribute, (waysBack) =>
      isMask({ name, code: String(get), show, waysBack }, stored),
    );
  };
  const judged = columns.map((one) => withFindings(judge(one), findings));
  return { fields: byName(judged), whyFieldsMustBeListed: findings.whyUnknown };
}

interface Hooked {
  readonly hooks?: { readonly afterFind?: readonly { readonly fn?: unknown }[] };
}

/** Those of the Sequelize instance run for every model. A hook with a name is kept under `fn`. */
function hooksOf(model: SequelizeModel): LoadHook[] {
  const methodNamed = methodsOf([model.prototype, model], [Model.prototype, Model]);
  return ([model.options, model.sequelize.options] as Hooked[])
    .flatMap(({ hooks }) => hooks?.afterFind ?? [])
    .map((hook) => ({ run: hook.fn ?? hook, methodNamed }));
}

/** An app may have replaced the `toJSON` of Sequelize's base class. */
const isSequelizes = (prototype: object): boolean =>
  /cloneDeep\(this\.get\(\{\s*plain:\s*(true|!0)\s*\}\)\);?\s*\}$/.test(
    String(Object.getOwnPropertyDescriptor(prototype, 'toJSON')?.value),
  );

function subjectOf(model: SequelizeModel, fields: Attribute[], code: string): JsonSubject {
  return {
    fields,
    code,
    instanceFor(values) {
      const instance = instanceOf(model, values);
      // A getter that cannot take a sample, as when it decrypts, says nothing about `toJSON`.
      const getters = Object.entries(gettersOf(instance)).map(([name, get]) => [
        name,
        () => attempt(() => get.call(instance, name)) ?? values[name],
      ]);
      setGetters(instance, Object.fromEntries(getters));
      for (const { as, isMultiAssociation } of Object.values(model.associations))
        if (isMultiAssociation) Reflect.set(instance, as, []);
      const held = Object.fromEntries(fields.map(({ name }) => [name, instance.get(name)]));
      return { instance, held };
    },
  };
}
