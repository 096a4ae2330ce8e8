import { operatorNamed, OPERATORS, type Operator } from '../../../ast/operators.js';
import { isPlainObject } from '../../../values/as-text.js';
import { group, isEmpty, not, TRUE, type Clause, type Test, type Value } from '../clauses.js';
import { valueOf, type Reading } from '../reading.js';

type Place = Pick<Test, 'name' | 'source'>;
type Operand = Omit<Test, 'operator'>;

interface Meaning {
  readonly takes: 'one' | 'list' | 'nothing';
  clause(operand: Operand): Clause;
}

const as = (operator: string): Meaning => ({
  takes: OPERATORS[operatorNamed(operator) ?? 'eq'].arity === 'one' ? 'one' : 'list',
  clause: (operand) => ({ ...operand, operator }),
});

const negated = ({ takes, clause }: Meaning): Meaning => ({
  takes,
  clause: (operand) => not(clause(operand)),
});

const IS_NULL: Meaning = {
  takes: 'nothing',
  clause: (operand) => ({ ...operand, operator: 'isNull', value: TRUE }),
};

const IN_ANY_CASE: Meaning = {
  takes: 'list',
  clause: (operand) =>
    group(
      'or',
      [operand.value].flat().map((value) => ({ ...operand, operator: 'ieq', value })),
    ),
};

const RENAMED: Readonly<Record<string, Operator>> = {
  starts: 'startsWith',
  ends: 'endsWith',
  cont: 'contains',
  excl: 'notContains',
  eqL: 'ieq',
  startsL: 'istartsWith',
  endsL: 'iendsWith',
  contL: 'icontains',
  exclL: 'notIcontains',
  contArr: 'hasAll',
  intersectsArr: 'hasAny',
};

/** By the name in lower case. The others are native, or the app's own. */
const MEANINGS = new Map<string, Meaning>([
  ...Object.entries(RENAMED).map(([name, native]) => [name.toLowerCase(), as(native)] as const),
  ['nel', negated(as('ieq'))],
  ['inl', IN_ANY_CASE],
  ['notinl', negated(IN_ANY_CASE)],
  ['isnull', IS_NULL],
  ['notnull', negated(IS_NULL)],
]);

function meaningOf(operator: string): Meaning {
  const name = operator.trim().replace(/^\$/, '');
  return MEANINGS.get(name.toLowerCase()) ?? as(operatorNamed(name) ?? name);
}

const NOTHING = group('and', []);
const FALSE_IS_IGNORED = 'takes no value; choose between $isnull and $notnull';

/** `"007"` is the text 007. */
function unquoted(text: string): Value {
  try {
    return { text: text.startsWith('"') ? (JSON.parse(text) as string) : text };
  } catch {
    return { text };
  }
}

/** `field||$operator||value` */
export function parseCondition(reading: Reading, text: string, place: Place): Clause {
  const { name, source } = place;
  const [field = '', operator = '', value = '', ...more] = text.split('||');
  const { takes, clause } = meaningOf(operator);
  if (operator.trim() === '' || (takes !== 'nothing' && (value === '' || value === 'null'))) {
    const reason =
      value === 'null'
        ? 'cannot have the value null; use $isnull, or "null" for the text'
        : 'must be field||$operator||value';
    reading.refuse(name, 'filter', reason, source);
    return NOTHING;
  }
  if (more.length > 0)
    reading.forgive(name, 'filter', 'cannot have || in its value; use s', source);
  if (takes === 'nothing' && value === 'false')
    reading.forgive(name, 'filter', FALSE_IS_IGNORED, source);
  const operand = takes === 'list' ? value.split(',').map(unquoted) : unquoted(value);
  return clause({ ...place, kind: 'test', field: field.trim(), value: operand });
}

/** The JSON of `s`. `joiner` is how the group that holds it combines its items. */
export function parseSearch(
  reading: Reading,
  json: unknown,
  source = 's',
  joiner: 'and' | 'or' = 'and',
  depth = 0,
): Clause {
  // A group that only wraps another adds no depth to the filter, so more are read than it may have.
  if (!isPlainObject(json) || depth > reading.route.limits.groupDepth * 3) {
    reading.refuse(
      's',
      'filter',
      isPlainObject(json) ? 'is nested too deeply' : 'must be a JSON object',
      source,
    );
    return NOTHING;
  }
  const keys = Object.keys(json);
  const only = ['$not', '$and'].find((key) => Array.isArray(json[key]) && json[key].length > 0);
  const members = keys.map((key): Clause => {
    const [at, value] = [`${source}.${key}`, json[key]];
    if (only && key !== only) {
      reading.forgive('s', 'filter', `cannot stand beside ${only}`, at);
      return NOTHING;
    }
    const own = keys.length === 1 ? joiner : 'and';
    if (!/^\$(not|and|or)$/.test(key)) return parseField(reading, key, value, at, own);
    if (!Array.isArray(value)) {
      reading.refuse('s', 'filter', 'must be a JSON array', at);
      return NOTHING;
    }
    const kind = key === '$or' ? 'or' : 'and';
    const inner = value.length === 1 && key !== '$not' ? own : kind;
    const items = group(
      kind,
      value.map((item, index) => parseSearch(reading, item, `${at}.${index}`, inner, depth + 1)),
    );
    return key === '$not' && !isEmpty(items) ? not(items) : items;
  });
  return group('and', members);
}

function parseField(
  reading: Reading,
  field: string,
  json: unknown,
  source: string,
  joiner: 'and' | 'or',
): Clause {
  if (!isPlainObject(json)) return parseOperator(reading, field, '$eq', json, source);
  const members = Object.entries(json).map(([operator, value]) => {
    const at = `${source}.${operator}`;
    if (operator !== '$or' || !isPlainObject(value))
      return parseOperator(reading, field, operator, value, at);
    return group(
      'or',
      Object.entries(value).map(([one, its]) =>
        parseOperator(reading, field, one, its, `${at}.${one}`),
      ),
    );
  });
  return group(joiner, members);
}

function parseOperator(
  reading: Reading,
  field: string,
  operator: string,
  json: unknown,
  source: string,
): Clause {
  const value = Array.isArray(json) ? json.map(valueOf) : valueOf(json);
  const operand: Operand = { kind: 'test', name: 's', source, field, value };
  const meaning = meaningOf(operator);
  if (json === null) {
    if (meaning !== IS_NULL && !/^\$?eq$/.test(operator))
      reading.forgive('s', 'filter', 'cannot be null, which would mean $isnull', source);
    return IS_NULL.clause(operand);
  }
  if (meaning.takes === 'nothing' && json === false)
    reading.forgive('s', 'filter', FALSE_IS_IGNORED, source);
  if (meaning.takes === 'list' && !(Array.isArray(json) && json.length > 0)) {
    reading.refuse('s', 'filter', 'must be a JSON array with at least one value', source);
    return NOTHING;
  }
  return meaning.clause(operand);
}
