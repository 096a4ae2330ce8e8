import { expectKeys, expectOneOf } from '../../errors/expect.js';
import type { Field } from '../../schema/model.js';
import { resolvePath } from '../../schema/resolve-path.js';
import { toManyDepth } from '../catalogue.js';
import type { Definer } from './definer.js';

export const json: Definer<'json'> = (rule, catalogue) => {
  expectKeys(rule, ['json', 'type']);
  expectOneOf(rule.type, ['string', 'float', 'boolean']);
  const segments = rule.json.split('.');
  const prefixes = segments.map((_, index) => segments.slice(0, index).join('.'));
  const mayBeJson = (field?: Field): boolean =>
    field?.type === 'opaque' || (field?.type === 'string' && field.shown?.type === 'opaque');
  const start = prefixes.findIndex((path) => mayBeJson(resolvePath(catalogue.model!, path)?.field));
  if (start < 0) throw new Error(`"${rule.json}" does not start at a JSON field`);
  if (catalogue.sensitive.standsIn(rule.json)) throw new Error(`"${rule.json}" is sensitive`);
  const keys = segments.slice(start);
  if (!keys.every((key) => /^[\p{L}_][\p{L}\p{N}_-]*$/u.test(key))) {
    throw new Error('each key must start with a letter, and hold only letters, digits, _ and -');
  }
  const target = catalogue.find(prefixes[start]!);
  const { path } = target;
  if (toManyDepth(target) > 0) throw new Error(`"${path}" is behind a to-many relation`);
  return { type: rule.type, nullable: true, computed: { kind: 'json', path, keys } };
};
