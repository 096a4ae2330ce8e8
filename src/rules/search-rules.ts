import type { OperatorTaking } from '../ast/operators.js';
import type { FieldType } from '../schema/model.js';
import type { Catalogue, Target } from './catalogue.js';
import { expectSearchOptions } from './option-checks.js';
import type { RulesConfig, SearchRule } from './rules-config.js';
import type { Settings } from './settings.js';
import { compileWhitelist, type Whitelist } from './whitelist.js';

export interface CompiledSearch extends Target {
  readonly operator: OperatorTaking<'one'>;
}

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
  return compileWhitelist<SearchRule, CompiledSearch>(entries, catalogue, {
    options: ['name', 'mode', 'caseSensitive'],
    covers: isText,
    compile: ({ name, ...own }, target) => {
      expectSearchOptions(own);
      const { field } = target;
      if (!isText(target) && !(field && !field.array && MATCHED_WHOLE.includes(field.type))) {
        throw new Error(`"${name}" is not a text, number or id field`);
      }
      const { mode = searchDefaults.mode!, caseSensitive = searchDefaults.caseSensitive } = own;
      const operator = isText(target) ? OPERATORS[mode][caseSensitive ? 1 : 0] : 'eq';
      const reason = field && catalogue.limitation({ kind: 'filter', field, operator });
      if (reason) throw new Error(`"${name}" cannot be searched: ${reason}`);
      return { ...target, operator };
    },
  });
}
