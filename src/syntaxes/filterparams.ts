import { cutShort } from '../errors/wording.js';
import { isListKey, pathTo, type RawEntry } from '../parse/raw-query.js';
import type { Syntax, SyntaxRoute } from '../parse/syntax.js';
import { ExpressionError, parseBoolean, type Token } from './boolean-expression.js';
import { besideFilters, quoted, sortNamesIn, textParameter } from './documents.js';
import { malformed } from './entries.js';
import { asFilterEntries, conjuncts, type Expression } from './grouping.js';

const BINDING = 'filter.binding';

/** By the name that a binding uses, then by field and operator. */
type Conditions = Map<string, Map<string, RawEntry[]>>;

/** `filter[param][price][gte][a]=1&filter[binding]=!a&filter[order]=desc(price)` */
export const filterparams: Syntax = {
  filterKey: (name) => `filter.param.${name}`,

  read(parameters, route) {
    const conditions: Conditions = new Map();
    const bindings = new Set<string>();
    const entries = parameters.flatMap(({ native }): RawEntry | RawEntry[] => {
      if (native.parameter !== 'filter' || native.flaw) return native;
      const [part = '', ...keys] = native.keys;
      if (part === 'order' && keys.every(isListKey)) return parseOrder(native.value);
      if (part === 'param' && keys.length > 0) addCondition(conditions, native, keys);
      else if (part === 'binding' && keys.length === 0) bindings.add(native.value.trim());
      else
        return malformed(
          'filter',
          'filter',
          'must be filter[param][field], filter[binding] or filter[order]',
          pathTo('filter', part),
        );
      return [];
    });
    bindings.delete('');
    return [...entries, ...combined(conditions, [...bindings], route)];
  },

  document: (native) => [
    ...native
      .filter(({ filter }) => filter)
      .map((one) => ({ ...one, name: one.name.replace('filter', 'filter[param]') })),
    textParameter(
      'filter[binding]',
      'How the conditions combine, by their fields or aliases: `(a|b)&!c`. Default: all must hold.',
    ),
    textParameter(
      'filter[order]',
      `\`asc(field)\` or \`desc(field)\`, with one of: ${quoted(sortNamesIn(native))}.`,
    ),
    ...besideFilters(native, { sort: null }),
  ],
};

function parseOrder(text: string): RawEntry {
  const [, direction, field] = /^(asc|desc)\((.*)\)$/is.exec(text.trim()) ?? [];
  const value = direction ? `${field}:${direction}` : text;
  return { name: 'filter', parameter: 'sort', keys: [], value, source: 'filter.order' };
}

function addCondition(conditions: Conditions, native: RawEntry, sent: readonly string[]): void {
  let source = 'filter.param';
  const sources = sent.map((key) => (source = pathTo(source, key)));
  const [field = '', operator = '', alias = ''] = sent;
  const hasAlias = !isListKey(operator) && !isListKey(alias);
  const keys = sent.map((key, at) =>
    at === 1 && !isListKey(key) ? `$${key.replace(/^\$/, '')}` : key,
  );
  // The alias is no key of the native filter, but it is part of what was sent.
  const entry = hasAlias
    ? { ...native, keys: keys.toSpliced(2, 1), keySources: sources.toSpliced(2, 1), source }
    : { ...native, keys, keySources: sources };

  const name = hasAlias ? alias : field;
  const byOperator = conditions.get(name) ?? new Map<string, RawEntry[]>();
  const id = JSON.stringify([field, isListKey(operator) ? '' : operator]);
  if (!byOperator.get(id)?.push(entry)) byOperator.set(id, [entry]);
  conditions.set(name, byOperator);
}

const SYMBOLS = new Map<string, Token['symbol']>([
  ['(', '('],
  [')', ')'],
  ['&', 'and'],
  ['|', 'or'],
  ['!', 'not'],
]);

const tokensOf = (binding: string): Token[] =>
  Array.from(binding.matchAll(/[()&|!]|[^\s()&|!]+/g), ([text]) => ({
    symbol: SYMBOLS.get(text),
    text,
  }));

function combined(
  conditions: Conditions,
  bindings: readonly string[],
  { limits }: SyntaxRoute,
): RawEntry[] {
  const leavesOf = (name: string): Expression[] =>
    Array.from(conditions.get(name)!.values(), (entries) => ({ kind: 'leaf', entries }));
  const all = (): RawEntry[] => asFilterEntries([...conditions.keys()].flatMap(leavesOf), BINDING);
  if (bindings.length === 0) return all();

  const unused = new Set(conditions.keys());
  let values = 0;
  const named = (name: string): Expression => {
    if (!conditions.has(name))
      throw new ExpressionError(`names "${cutShort(name)}", which is no condition`);
    for (const entries of conditions.get(name)!.values()) values += entries.length;
    if (values > limits.jsonValues)
      throw new ExpressionError(`must use at most ${limits.jsonValues} values`);
    unused.delete(name);
    const members = leavesOf(name);
    return members.length > 1 ? { kind: 'and', members } : members[0]!;
  };
  try {
    if (bindings.length > 1)
      throw new ExpressionError('is given more than once, with different values');
    // `!(a|b)` takes two steps for each level of groups.
    const expression = parseBoolean<Expression>(tokensOf(bindings[0]!), {
      deepest: limits.groupDepth * 3,
      unfinished: 'ends too soon; write & as %26',
      term: named,
    });
    const [forgotten] = unused;
    if (forgotten !== undefined)
      throw new ExpressionError(`does not use "${cutShort(forgotten)}"; write & as %26`);
    return asFilterEntries(conjuncts(expression), BINDING);
  } catch (error) {
    if (!(error instanceof ExpressionError)) throw error;
    return [malformed('filter', 'filter', error.message, BINDING), ...all()];
  }
}
