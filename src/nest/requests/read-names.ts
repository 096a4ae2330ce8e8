import { groupNamed } from '../../ast/operators.js';
import type { ParameterName } from '../../ast/parameter-name.js';
import { queryNamesOf } from '../../params/input.js';
import { parameterNamed } from '../../parse/native-syntax.js';
import type { Leaf } from '../../parse/query-leaves.js';
import { isImplied, isListKey, type RawEntry } from '../../parse/raw-query.js';
import { entriesOf } from '../../parse/url-query.js';
import { formatOf } from '../../query/format.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import { isSupported } from '../../validate/parameters/supported-parameters.js';
import type { Route } from '../routes/compile-route.js';

export const rootOf = (name: string): string => name.split(/[[.]/)[0]!;

/** What the library reads a parameter as on this route; undefined if it does not read it. */
export function readAs(
  leaf: Leaf,
  { inputs }: Route,
  rules: CompiledRules | undefined,
): ParameterName | 'argument' | undefined {
  const root = rootOf(leaf.name);
  const own = [...inputs.values()].flatMap(queryNamesOf);
  if (own.some((name) => rootOf(name) === root)) return 'argument';
  if (!rules) return undefined;
  if (rules.params.has(root)) return 'argument';
  const native = parameterNamed(root);
  if (native && isSupported(native, rules)) return native;
  const { syntax } = rules.settings;
  if (!syntax) return undefined;
  if (syntax.jsonParameters?.includes(root)) return 'filter';
  const entries = [leaf, { ...leaf, name: root }].flatMap((one) =>
    entriesOf([one], formatOf(rules)),
  );
  return entries.find((entry) => isRead(entry, rules))?.parameter;
}

function isRead(entry: RawEntry, rules: CompiledRules): boolean {
  const { name, parameter, keys, mistake } = entry;
  if (!parameter || isImplied(entry) || !isSupported(parameter, rules)) return false;
  if (parameter !== 'filter' || mistake !== undefined) return true;
  const field = rootOf(keys.find((key) => !groupNamed(key) && !isListKey(key)) ?? '');
  // Some syntaxes take every unknown name for a field's.
  return !name.startsWith(field) || rules.filterTree.child(field) !== undefined;
}
