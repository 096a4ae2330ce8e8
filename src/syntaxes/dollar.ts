import type { ParameterName } from '../ast/parameter-name.js';
import type { RawEntry } from '../parse/raw-query.js';
import type { SentParameter, Syntax, SyntaxRoute } from '../parse/syntax.js';
import { besideFilters, filtersIn, quoted, textParameter } from './documents.js';
import { isFreeName, malformed, renamed } from './entries.js';
import { asFilterEntries, type Expression } from './grouping.js';

const MEANINGS: Readonly<Record<string, ParameterName>> = {
  orderBy: 'sort',
  take: 'perPage',
  skip: 'offset',
  select: 'fields',
};

const GROUPS = new Map<string, (members: Expression[]) => Expression>([
  ['$AND', (members) => ({ kind: 'and', members })],
  ['$OR', (members) => ({ kind: 'or', members })],
  ['$NOT', (members) => ({ kind: 'not', member: { kind: 'or', members } })],
]);

/** `filter.price=$gte:100&$OR=filter.a=1|filter.b=2&orderBy=price:asc&take=5` */
export const dollar: Syntax = {
  offsetName: 'skip',

  read(parameters, route) {
    const groups: Expression[] = [];
    const entries = parameters.flatMap((sent): RawEntry | RawEntry[] => {
      const group = GROUPS.get(sent.name.toUpperCase());
      if (!group) return sent.name.startsWith('filter.') ? conditionIn(sent) : other(sent, route);
      if (sent.value.trim() === '') return [];
      const texts = sent.value.split('|').map((text) => text.trimStart());
      const stray = texts.findIndex((text) => !/^filter\.[^=$]+[=$]/.test(text));
      if (stray >= 0)
        return malformed(
          sent.name,
          'filter',
          'must be a condition, such as filter.name=$eq:x',
          `${sent.name}.${stray}`,
        );
      groups.push(
        group(
          texts.map((text, index) => ({
            kind: 'leaf',
            entries: [condition(text, sent.name, `${sent.name}.${index}.`)],
          })),
        ),
      );
      return [];
    });
    return [...entries, ...asFilterEntries(groups, 'filter')];
  },

  document: (native) => [
    ...Array.from(filtersIn(native), ([name, operators]) =>
      textParameter(
        `filter.${name}`,
        `A value, or \`$operator:value\` with one of: ${quoted(operators)}.`,
      ),
    ),
    textParameter('$AND', 'Conditions such as `filter.name=$eq:x`, joined by `|`. All must hold.'),
    textParameter('$OR', 'The same, and one must hold.'),
    textParameter('$NOT', 'The same, and none may hold.'),
    ...besideFilters(native, {
      sort: 'orderBy',
      perPage: 'take',
      offset: 'skip',
      fields: 'select',
    }),
  ],
};

/** A bare `category=books` means `eq`, if that is a filter's name. Its value is taken as it is. */
function other(sent: SentParameter, route: SyntaxRoute): RawEntry {
  const entry = renamed(sent, MEANINGS);
  const { name, keys, flaw } = entry;
  const isFilter = keys.length === 0 && !flaw && isFreeName(entry, route) && route.filterType(name);
  return isFilter ? { ...entry, parameter: 'filter', keys: [name], keySources: [name] } : entry;
}

/** In `filter.f$gte:100` all of the condition is in the name, up to any `=` in its value. */
function conditionIn({ name, value }: SentParameter): RawEntry {
  return condition(value === '' && /\$\w+:/.test(name) ? name : `${name}=${value}`, name, '');
}

function condition(text: string, name: string, prefix: string): RawEntry {
  const [, field = '', rest = ''] = /^filter\.([^=$]*)=?(.*)$/s.exec(text)!;
  const [written = '', operator] = /^(\$[a-z]\w*):/i.exec(rest) ?? [];
  const keys = operator ? [field, operator] : [field];
  const source = `${prefix}filter.${field}`;
  const entry = {
    name,
    parameter: 'filter',
    keys,
    keySources: keys.map(() => source),
    value: rest.slice(written.length),
  } as const;
  const lacksOperator = !operator && text[`filter.${field}`.length] === '$';
  return lacksOperator
    ? malformed(name, 'filter', 'needs a colon after its operator, as in $gte:100', source)
    : entry;
}
