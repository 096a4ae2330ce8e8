import type { ParameterName } from '../../ast/parameter-name.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import type { KeyTyper } from '../../rules/whitelists/json-keys.js';
import { keyTypeNeeded, lacksKeyType, splitAtKey, wildcardField } from '../../schema/json-keys.js';
import type { Field } from '../../schema/model.js';
import type { Report } from '../../validate/report.js';
import { countingKeys, typeOfKey, withKeyTypes } from '../../validate/sent-keys.js';
import type { QuerySource } from '../origin.js';
import type { Answers, OpenQuestions } from './answers.js';

/** The calls for the types of JSON keys are noted apart, since they are made before any other. */
export interface KeyAsking {
  readonly answers: Answers;
  readonly open: OpenQuestions;
}

/** Gives the types that are known, and asks for no other. */
function knownIn(answers: Answers): KeyTyper {
  const asking = answers.asking(new Set());
  return (wildcard, key) => typeOfKey(wildcard, key, asking);
}

/** What one pass of validation reads, on a route with a wildcard. */
export function forKeys(
  { raw, reparse, rules }: QuerySource,
  report: Report,
  keyAsking: KeyAsking | undefined,
): Pick<QuerySource, 'raw' | 'rules'> {
  const sentAs = (parameter: ParameterName): string =>
    raw.entries.find((entry) => entry.parameter === parameter)?.name ?? parameter;
  const asking = keyAsking?.answers.asking(keyAsking.open);
  // What a syntax makes of a name or a value may depend on its type.
  const again = keyAsking && reparse?.(withKeyTypes(rules, () => knownIn(keyAsking.answers)));
  return { raw: again ?? raw, rules: countingKeys(rules, report, sentAs, asking) };
}

/** The field of a key under a wildcard, with the type that it has in this request. */
export function keyFieldOf(
  path: string,
  { catalogue: { model } }: CompiledRules,
  answers: Answers | undefined,
): Field | undefined {
  const field = model && wildcardField(model, path);
  if (!lacksKeyType(field)) return field;
  const [prefix, key] = splitAtKey(path)!;
  const type = knownIn(answers!)(model!.wildcards!.get(prefix)!, key);
  if (!type || type === 'unknown') throw keyTypeNeeded(path);
  return wildcardField(model!, path, type);
}
