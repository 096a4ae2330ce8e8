import { within } from '../../errors/expect.js';
import { identityOf } from '../../schema/identity.js';
import { byName, type Field, type Model } from '../../schema/model.js';
import { resolvePath } from '../../schema/resolve-path.js';
import type { Catalogue } from '../catalogue.js';
import type { RulesConfig } from '../rules-config.js';
import { firstOf } from './first-of.js';
import { json } from './json.js';
import { length } from './length.js';
import { nativeBeside } from './native.js';
import { position } from './position.js';
import { aggregate, count, exists } from './related-aggregates.js';
import { relevance } from './relevance.js';

const DEFINERS = {
  count,
  exists,
  countDistinct: aggregate('countDistinct'),
  sum: aggregate('sum'),
  avg: aggregate('avg'),
  min: aggregate('min'),
  max: aggregate('max'),
  position,
  length,
  firstOf,
  json,
  relevance,
};

const native = nativeBeside(Object.keys(DEFINERS));

/** The catalogue's model, with the route's computed fields among its own. */
export function withComputedFields(rules: RulesConfig['computed'], catalogue: Catalogue): Model {
  const model = catalogue.model!;
  const computed = Object.entries(rules ?? {}).map(([name, rule]) =>
    within(name, (): Field => {
      if (resolvePath(model, name)) throw new Error(`${model.name} already has that name`);
      const define = Object.entries(DEFINERS).find(([key]) => key in rule)?.[1] ?? native;
      return { ...define(rule as never, catalogue), name, optIn: true };
    }),
  );
  if (computed.length === 0) return model;
  return {
    ...model,
    identity: identityOf(model),
    fields: byName([...model.fields.values(), ...computed]),
  };
}
