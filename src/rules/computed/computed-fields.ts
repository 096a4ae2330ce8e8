import { within } from '../../errors/expect.js';
import { checkEach } from '../../errors/mistakes.js';
import { identityOf } from '../../schema/identity.js';
import type { Field, Model } from '../../schema/model.js';
import {
  joinPath,
  pathOf,
  relationsAlong,
  resolvePath,
  targetAt,
} from '../../schema/resolve-path.js';
import type { Catalogue } from '../catalogue.js';
import type { RulesConfig } from '../rules-config.js';
import { firstOf } from './first-of.js';
import { json } from './json.js';
import { length } from './length.js';
import { expectSoundPaths } from './native-paths.js';
import { nativeBeside } from './native.js';
import { position } from './position.js';
import { aggregate, count, exists } from './related-aggregates.js';
import {
  asRelatedField,
  expectDistinctNames,
  includedAlong,
  ownerOf,
  withFieldAt,
} from './related-fields.js';
import { relevance } from './relevance.js';
import { compileWildcards, isWildcardName } from './wildcards.js';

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
export function withComputedFields(config: RulesConfig, catalogue: Catalogue): Model {
  const model = catalogue.model!;
  const wildcards = compileWildcards(config.computed, catalogue);
  const named = Object.entries(config.computed ?? {}).filter(([name]) => !isWildcardName(name));
  const computed = named.map(([name, rule]) =>
    within(name, (): Field => {
      if (resolvePath(model, name)) throw new Error(`${model.name} already has that name`);
      const define = Object.entries(DEFINERS).find(([key]) => key in rule)?.[1] ?? native;
      const field = { ...define(rule as never, catalogue), name, optIn: true };
      const owner = pathOf(includedAlong(model, name, config));
      return owner ? asRelatedField(field, owner) : field;
    }),
  );
  if (computed.length === 0 && !wildcards) return model;
  expectDistinctNames(model, computed);
  const full = computed.reduce(
    (sofar, field) => withFieldAt(sofar, relationsAlong(model, ownerOf(field)), field),
    model,
  );
  checkEach(computed, (field) =>
    within(joinPath(ownerOf(field), field.name), () =>
      expectSoundPaths(targetAt(full, ownerOf(field)) ?? full, field.name),
    ),
  );
  return {
    ...full,
    identity: identityOf(model),
    wildcards,
    relatedComputed: computed.filter(ownerOf),
  };
}
