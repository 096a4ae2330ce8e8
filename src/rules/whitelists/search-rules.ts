import type { ConditionNode } from '../../ast/nodes.js';
import type { OperatorTaking } from '../../ast/operators.js';
import type { Field, FieldType } from '../../schema/model.js';
import type { Catalogue, Target } from '../catalogue.js';
import { expectSearchOptions } from '../option-checks.js';
import type { RulesConfig, SearchRule } from '../rules-config.js';
import type { Settings } from '../settings.js';
import { allowsAny, compileWhitelist, type Whitelist } from './whitelist.js';

export interface CompiledSearch extends Target {
  readonly name: string;
  readonly operator: OperatorTaking<'one'>;
  readonly ignoreAccents: boolean;
  readonly weight: number;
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

/** The fields that a search looks in. */
export const searchedFields = (
  search: Whitelist<CompiledSearch>,
  searchBy: readonly string[] | undefined,
): CompiledSearch[] => searchBy?.map((name) => search.get(name)!) ?? [...search.rules.values()];

/** A score must fit a database's integer. */
const HEAVIEST = 100_000;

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
  const isText = ({ field }: Target): boolean => !catalogue.model || field?.type === 'string';
  const matchingOf = (own: Omit<SearchRule, 'name'>, target: Target): Matching => {
    if (!isText(target)) return { operator: 'eq', ignoreAccents: false };
    const { mode = searchDefaults.mode!, caseSensitive = searchDefaults.caseSensitive } = own;
    const ignoreAccents = own.ignoreAccents ?? searchDefaults.ignoreAccents ?? false;
    return { operator: OPERATORS[mode][caseSensitive ? 1 : 0], ignoreAccents };
  };
  const whyNot = ({ field }: Target, { operator, ignoreAccents }: Matching): string | undefined => {
    // Without accents, or in an array, even an exact match takes a pattern.
    const needed = (ignoreAccents || field?.array) && operator === 'eq' ? 'like' : operator;
    return field && catalogue.limitation({ kind: 'filter', field, operator: needed });
  };
  const search = compileWhitelist<SearchRule, CompiledSearch>(entries, catalogue, {
    options: ['name', 'path', 'mode', 'caseSensitive', 'ignoreAccents', 'weight'],
    covers: (target) =>
      isText(target) && !target.field?.array && !whyNot(target, matchingOf({}, target)),
    compile: ({ name, mode, caseSensitive, ignoreAccents, weight = 1 }, target) => {
      const own = { mode, caseSensitive, ignoreAccents };
      expectSearchOptions(own);
      if (!Number.isInteger(weight) || weight < 0 || weight > HEAVIEST)
        throw new Error(`the weight of "${name}" must be a whole number from 0 to ${HEAVIEST}`);
      const { field } = target;
      if (isRelevance(field))
        throw new Error(`"${name}" comes of the search, so it cannot be searched`);
      if (!isText(target) && !(field && !field.array && MATCHED_WHOLE.includes(field.type))) {
        throw new Error(`"${name}" is not a text, number or id field, nor an array of text`);
      }
      const matching = matchingOf(own, target);
      const reason = whyNot(target, matching);
      if (reason) throw new Error(`"${name}" cannot be searched: ${reason}`);
      return { ...target, ...matching, name, weight };
    },
  });
  const ranked = [...(catalogue.model?.fields.values() ?? [])].find(isRelevance);
  if (ranked && !allowsAny(search))
    throw new Error(
      `the computed field "${ranked.name}" ranks a search; list the fields to search`,
    );
  return search;
}

const isRelevance = (field: Field | undefined): boolean => field?.computed?.kind === 'relevance';
