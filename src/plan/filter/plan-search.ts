import type { ConditionNode } from '../../ast/nodes.js';
import { parseValue } from '../../query/parse-value.js';
import { searchedFields } from '../../rules/whitelists/search-rules.js';
import { expectOperatorFits } from '../../schema/converters/limitations.js';
import type { Model } from '../../schema/model.js';
import type { Locator } from '../locate.js';
import { allOf, anyOf } from '../logic.js';
import type { Via, Where } from '../plan.js';
import { searchTest, type SearchOperator } from './field-tests.js';
import { existsAt, planConditions } from './plan-conditions.js';
import { shareRelations } from './share-relations.js';

/** Each term is found in at least one of the search fields. */
export function planSearch(locator: Locator): Where {
  const { query, root, rules } = locator;
  const { search: terms, searchBy } = query.ast;
  if (terms.length === 0) return true;
  const fields = searchedFields(rules.search, searchBy);
  const found = terms.map((term) =>
    fields.map(({ path, field, operator, ignoreAccents }): Where => {
      const value = field?.type === 'string' ? term : parseValue(term, field!);
      if (value === undefined) return false;
      const condition = { kind: 'condition', path, operator, value } as const;
      return planFieldSearch(condition, ignoreAccents, root, locator);
    }),
  );
  return shareRelations(allOf(found.map(anyOf)));
}

/** One term in one field. */
export function planFieldSearch(
  condition: ConditionNode,
  ignoreAccents: boolean,
  model: Model,
  locator: Locator,
): Where {
  const { relations, field } = locator.locate(model, condition.path);
  if (field?.type !== 'string') return planConditions([condition], model, locator, true);
  const [operator, term] = [condition.operator as SearchOperator, condition.value as string];
  expectOperatorFits(field, operator);
  const behind = (via: Via): Where => {
    const toMany = via.findIndex(({ many }) => many) + 1;
    return toMany > 0
      ? existsAt(via.slice(0, toMany), behind(via.slice(toMany)))
      : searchTest(locator.ref(via, field), operator, term, ignoreAccents);
  };
  return behind(relations);
}
