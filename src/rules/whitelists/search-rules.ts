import type { ConditionNode } from '../../ast/nodes.js';
import type { OperatorTaking } from '../../ast/operators.js';
import type { FieldType } from '../../schema/model.js';
import type { Catalogue, Target } from '../catalogue.js';
import { expectSearchOptions } from '../option-checks.js';
import type { RulesConfig, SearchRule } from '../rules-config.js';
import type { Settings } from '../settings.js';
import { compileWhitelist, type Whitelist } from './whitelist.js';

export interface CompiledSearch extends Target {
  readonly name: string;
  readonly operator: OperatorTaking<'one'>;
  readonly ignoreAccents: boolean;
}

type Matching = Pick<CompiledSearch, 'operator' | 'ignoreAccents'>;

// Not enumerable, so that a query still compares and serialises as plain data.
const SEARCH = Symbol.for('nestjs-dynamic-query.search');

type SearchMark = Pick<CompiledSearch, 'ignoreAccents'>;

/** Marks a condition that stands for a search in one field, and so is as forgiving as `search`. */
export function asSearch(node: ConditionNode, { ignoreAccents }: SearchMark): ConditionNode {
  return Object.freeze(Object.defineProperty({ ...node }, SEARCH, { value: { ignoreAccents } }));
}

export const searchMarkOf = (node: ConditionNode): SearchMark | undefined =>
  (node as { [SEARCH]?: SearchMark })[SEARCH];

const OPERATORS = {
  contains: ['icontains', 'contains'],
  prefix: ['istartsWith', 'startsWith'],
  exact: ['ieq', 'eq'],
} as const;

/** A field of these types matches a search word only if the whole word equals its value. */
const MATCHED_WHOLE: readonly FieldType[] = [
  'int',
  'float',
  'bigint',
  'decimal',
  'uuid',
  'objectId',
];

export function compileSearch(
  entries: RulesConfig['search'],
  catalogue: Catalogue,
  { searchDefaults }: Settings,
): Whitelist<CompiledSearch> {
  const isText = ({ field }: Target): boolean =>
    !catalogue.model || (field?.type === 'string' && !field.array);
  const matchingOf = (own: Omit<SearchRule, 'name'>, target: Target): Matching => {
    if (!isText(target)) return { operator: 'eq', ignoreAccents: false };
    const { mode = searchDefaults.mode!, caseSensitive = searchDefaults.caseSensitive } = own;
    const ignoreAccents = own.ignoreAccents ?? searchDefaults.ignoreAccents ?? false;
    return { operator: OPERATORS[mode][caseSensitive ? 1 : 0], ignoreAccents };
  };
  const whyNot = ({ field }: Target, { operator, ignoreAccents }: Matching): string | undefined => {
    // Without accents, even an exact match takes a pattern.
    const needed = ignoreAccents && operator === 'eq' ? 'like' : operator;
    return field && catalogue.limitation({ kind: 'filter', field, operator: needed });
  };
  return compileWhitelist<SearchRule, CompiledSearch>(entries, catalogue, {
    options: ['name', 'path', 'mode', 'caseSensitive', 'ignoreAccents'],
    covers: (target) => isText(target) && !whyNot(target, matchingOf({}, target)),
    compile: ({ name, mode, caseSensitive, ignoreAccents }, target) => {
      const own = { mode, caseSensitive, ignoreAccents };
      expectSearchOptions(own);
      const { field } = target;
      if (!isText(target) && !(field && !field.array && MATCHED_WHOLE.includes(field.type))) {
        throw new Error(`"${name}" is not a text, number or id field`);
      }
      const matching = matchingOf(own, target);
      const reason = whyNot(target, matching);
      if (reason) throw new Error(`"${name}" cannot be searched: ${reason}`);
      return { ...target, ...matching, name };
    },
  });
}
