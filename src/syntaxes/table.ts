import { LIST_FORMS, OPERATORS, type Operator } from '../ast/operators.js';
import { addJsonEntries, type Position } from '../parse/json-entries.js';
import type { RawEntry } from '../parse/raw-query.js';
import type { SentParameter, Syntax, SyntaxRoute } from '../parse/syntax.js';
import { besideFilters, filtersIn, quoted, sortNamesIn, textParameter } from './documents.js';
import { fromJsonList, malformed, renamed } from './entries.js';
import { asFilterEntries, type Expression } from './grouping.js';

/** `filtered=[{"id":"name","value":"love"}]&sorted=[{"id":"id","desc":true}]&pageSize=5` */
export const table: Syntax = {
  jsonParameters: ['filtered', 'sorted'],
  filterKey: (name) => `filtered.${name}`,

  read: (parameters, route) =>
    parameters.flatMap((sent) => {
      if (sent.name === 'filtered') return parseFiltered(sent, route);
      return sent.name === 'sorted' ? parseSorted(sent) : renamed(sent, { pageSize: 'perPage' });
    }),

  document: (native) => [
    textParameter(
      'filtered',
      'A JSON array of `{"id":"field","value":"x"}`: text is contained, an array lists values, and ' +
        `\`"id":"gte$field"\` names an operator. Fields: ${quoted(filtersIn(native).keys())}.`,
    ),
    textParameter(
      'sorted',
      `A JSON array of \`{"id":"field","desc":true}\`. Fields: ${quoted(sortNamesIn(native))}.`,
    ),
    ...besideFilters(native, { sort: null }),
  ],
};

function parseFiltered(sent: SentParameter, route: SyntaxRoute): RawEntry[] {
  const conditions: Expression[] = [];
  const errors = fromJsonList(sent, 'filter', ['id', 'value'], (id, { value }, source) => {
    if (value === undefined)
      return [malformed(sent.name, 'filter', 'is required', `${source}.value`)];
    const mark = id.indexOf('$');
    const field = id.slice(mark + 1);
    const operator = mark >= 0 ? id.slice(0, mark) : impliedOperator(field, value, route);
    const keySources = [`${source}.id`, `${source}.id`];
    const at: Position = {
      name: sent.name,
      parameter: 'filter',
      keys: [field, `$${operator}`],
      keySources,
      source: `${source}.value`,
    };
    const entries: RawEntry[] = [];
    addJsonEntries(entries, value, at, route.limits.jsonValues);
    conditions.push({ kind: 'leaf', entries });
    return [];
  });
  return [...errors, ...asFilterEntries(conditions, sent.name)];
}

/** The rule's own `bareOperator` comes first. The format's default for text holds where it is allowed. */
function impliedOperator(field: string, value: unknown, route: SyntaxRoute): Operator {
  if (value === null) return 'eq';
  const { allowed, bare } = route.filterOperators(field) ?? {};
  if (Array.isArray(value)) {
    const takesList = bare && OPERATORS[bare].arity !== 'one';
    return takesList ? bare : (LIST_FORMS[bare ?? 'eq'] ?? 'in');
  }
  const isText = route.filterType(field) === 'string' && allowed?.includes('icontains') !== false;
  return bare ?? (isText ? 'icontains' : 'eq');
}

function parseSorted(sent: SentParameter): RawEntry[] {
  return fromJsonList(sent, 'sort', ['id', 'desc'], (id, { desc = false }, source) => [
    typeof desc === 'boolean'
      ? {
          name: sent.name,
          parameter: 'sort',
          keys: ['', id],
          value: desc ? 'desc' : 'asc',
          source: `${source}.id`,
        }
      : malformed(sent.name, 'sort', 'must be true or false', `${source}.desc`),
  ]);
}
