import {
  branches,
  isObject,
  isQuantifier,
  itemsOf,
  type Filter,
  type QueryBody,
} from './query-body.js';
import { pairsOf, type Pairs } from './query-string.js';

/** Each condition gets an alias, and the binding says how they combine. */
export function filterparamsOf({ filter = {}, sort, ...rest }: QueryBody): Pairs {
  const pairs: Pairs = [];
  let count = 0;

  function condition(field: string, operator: string, value: unknown): string {
    if (isQuantifier(operator) || isObject(value))
      throw new Error(`filterparams cannot say "${field}" ${operator}`);
    pairs.push(...pairsOf(`filter[param][${field}][${operator}][c${++count}]`, value));
    return `c${count}`;
  }

  function binding(object: Filter): string {
    const members = Object.entries(object).flatMap(([key, value]) => {
      if (key === 'not') return `!(${binding(value as Filter)})`;
      if (key === 'and' || key === 'or')
        return `(${branches(value)
          .map(binding)
          .join(key === 'or' ? '|' : ')&(')})`;
      const operands = isObject(value) ? value : { [Array.isArray(value) ? 'in' : 'eq']: value };
      return Object.entries(operands).map(([operator, operand]) =>
        condition(key, operator, operand),
      );
    });
    return members.join('&');
  }

  const combined = binding(filter);
  if (combined) pairs.push(['filter[binding]', combined]);
  for (const key of itemsOf(sort)) {
    if (key.includes(',')) throw new Error(`filterparams cannot sort by "${key}"`);
    pairs.push([
      'filter[order]',
      key[0] === '-' ? `desc(${key.slice(1)})` : /^\w[^:]*$/.test(key) ? `asc(${key})` : key,
    ]);
  }
  return [...pairs, ...pairsOf('', rest)];
}
