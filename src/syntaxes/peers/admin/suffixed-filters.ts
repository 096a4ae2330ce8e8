import { LIST_FORMS, operatorNamed, OPERATORS, type Operator } from '../../../ast/operators.js';
import type { SyntaxRoute } from '../../../parse/syntax.js';
import { toBoolean } from '../../../values/keywords.js';
import { whyAmbiguous } from '../../key-suffix.js';
import { group, not, TRUE, type Clause, type Test } from '../clauses.js';
import type { Reading } from '../reading.js';

/** `price_gte` or `price.gte`. A whole name that is a filter wins over a suffix. */
function split(key: string, route: SyntaxRoute): { field: string; suffix?: string } {
  const mark = Math.max(key.lastIndexOf('_'), key.lastIndexOf('.'));
  const [field, suffix] = [key.slice(0, Math.max(mark, 0)), key.slice(mark + 1)];
  const isSuffixed =
    field !== '' &&
    !route.filterType(key) &&
    (operatorNamed(suffix) ?? route.filterType(field)) !== undefined;
  return isSuffixed ? { field, suffix } : { field: key };
}

/** A name with an optional operator after it, and a value, a list or null. */
export function suffixedFilter(
  key: string,
  sent: Pick<Test, 'name' | 'source' | 'value'>,
  reading: Reading,
  synonyms: Partial<Record<string, Operator>> = {},
): Clause {
  const { route } = reading;
  const reason = whyAmbiguous(key, route, (field, operator) => `${field}.${operator}`);
  if (reason) {
    reading.refuse(sent.name, 'filter', reason, sent.source);
    return group('and', []);
  }
  const { field, suffix } = split(key, route);
  const { value } = sent;
  const test = { ...sent, kind: 'test', field } as const;
  const isNull = 'text' in value && value.literal === 'null';
  const bare = (!isNull && route.filterOperators(field)?.bare) || 'eq';
  const written = suffix === undefined ? bare : operatorNamed(suffix);
  if (!written) return { ...test, operator: suffix! };

  const operator = synonyms[written] ?? written;
  const asksForNull = (answer: boolean): Clause => {
    const clause: Clause = { ...test, operator: 'isNull', value: TRUE };
    return answer ? clause : not(clause);
  };
  if (!('text' in value))
    return {
      ...test,
      operator:
        OPERATORS[operator].arity === 'one'
          ? (LIST_FORMS[operator] ?? (suffix === undefined ? 'in' : operator))
          : operator,
    };
  if (isNull && (operator === 'eq' || operator === 'ne')) return asksForNull(operator === 'eq');
  return operator === 'isNull' && toBoolean(value.text) === false
    ? asksForNull(false)
    : { ...test, operator };
}
