import { parameterNamed } from '../parse/native-syntax.js';
import type { DocumentedParameter } from '../parse/syntax.js';
import { rulesWithin, type CompiledRules } from '../rules/compiled-rules.js';
import type { FilterTree } from '../rules/whitelists/filter-tree.js';
import type { CompiledInclude } from '../rules/whitelists/include-rules.js';
import { fieldPatterns } from '../validate/fields.js';
import { isSupported, matchesAny } from '../validate/parameters/supported-parameters.js';
import { filterParameters } from './filter-parameters.js';
import { fieldParameters } from './input-parameters.js';
import { keyFilters } from './json-keys.js';
import { codes, nameList, queryParameter, type ParameterObject } from './schema-object.js';
import {
  GROUP_SORT,
  groupSortNames,
  groupSortParameter,
  havingParameters,
  summaryParameters,
  zoneOf,
} from './summary-parameters.js';

/** The parameters of a dynamic route, under the literal names that Swagger UI will send. */
export function queryParameters(rules: CompiledRules, allOperators: boolean): ParameterObject[] {
  const { syntax } = rules.settings;
  const native = [
    ...(isTaken('filter', rules) ? filterParameters(rules, allOperators) : []),
    // Another syntax would offer the keys of groups as those of rows.
    ...besideFilter(rules, !syntax),
    ...(isTaken('having', rules) ? havingParameters(rules, allOperators) : []),
    ...(isTaken('include', rules) ? includeParameters(rules, allOperators) : []),
  ];
  // The handler's own parameter of the same name is documented already.
  const declared = fieldParameters(rules).filter(({ name }) => !rules.ownParams.includes(name));
  return [...(syntax?.document?.(native) ?? native), ...declared].map(
    ({ name, schema, description, required = false, explode }) => ({
      name,
      in: 'query',
      required,
      schema,
      description,
      // That is the default, but orval joins a list with commas unless it is stated.
      explode: explode ?? (schema.type === 'array' || undefined),
    }),
  );
}

function includeParameters(rules: CompiledRules, allOperators: boolean): DocumentedParameter[] {
  return [...rules.includes.rules].flatMap(([relation, include]) => {
    if (!include.query) return [];
    const filters = filterParameters(rulesWithin(rules, include.query), allOperators);
    return [...filters, ...besideIncludeFilter(rules, include)].map((parameter) => ({
      ...parameter,
      name: parameter.name.replace(/^\w+/, (own) => `include[${relation}][${own}]`),
      filter: undefined,
    }));
  });
}

/** The `sort` and `limit` of an include that has a query of its own. */
export function besideIncludeFilter(
  rules: CompiledRules,
  { query, limit }: CompiledInclude,
): DocumentedParameter[] {
  const sizes = { type: 'integer', minimum: 1, maximum: limit ?? rules.settings.maxPerPage };
  return [
    sortParameter(rulesWithin(rules, query!), []),
    queryParameter('limit', sizes, 'The most related rows for each parent.'),
  ].filter((parameter) => parameter !== false);
}

export function besideFilter(rules: CompiledRules, sortsGroups = true): DocumentedParameter[] {
  const { search, fields, includes, facets, distinct, defaultFields, defaultIncludes } = rules;
  const byDefault = (names: readonly string[]): string | false =>
    names.length > 0 && `Default: \`${names.join(',')}\`.`;
  return [
    queryParameter(
      'deleted',
      { type: 'string', enum: ['with', 'only'] },
      'Lists deleted rows too, or only those.',
    ),
    searchParameter(rules),
    nameList('searchBy', search, search.names, 'Narrows `search` to these fields.'),
    rules.returns === 'groups'
      ? groupSortParameter(rules)
      : sortParameter(rules, sortsGroups && isTaken('groupBy', rules) ? groupSortNames(rules) : []),
    nameList(
      'fields',
      fields,
      fields.names[0] ? [...fields.names, ...fieldPatterns(rules)] : [],
      'The fields to return; `*` stands for the default ones. With `-` before each name, the default fields without those.',
      byDefault(defaultFields.names),
    ),
    nameList(
      'include',
      includes,
      includes.names,
      'The relations to return.',
      byDefault(defaultIncludes),
    ),
    nameList(
      'facets',
      facets,
      facets.names,
      'Counts the matching rows by each value of these fields, in `meta.facets`.',
    ),
    nameList(
      'distinct',
      distinct,
      distinct.names,
      rules.distinctRows
        ? 'Keeps only the first row of each combination of these fields.'
        : 'Returns the distinct combinations of these fields, in place of rows.',
    ),
    ...summaryParameters(rules),
    queryParameter(
      'timeZone',
      { type: 'string' },
      `The IANA zone of days, buckets and times with no offset, such as \`Europe/Berlin\`. Default: ${zoneOf(rules.settings)}.`,
    ),
    ...pagingParameters(rules),
    queryParameter(
      'all',
      { type: 'boolean' },
      'Acts on every row. Without it, a condition is needed.',
    ),
  ]
    .filter((parameter) => parameter !== false)
    .filter(({ name }) => isTaken(name, rules));
}

export function isTaken(name: string, rules: CompiledRules): boolean {
  const parameter = parameterNamed(name)!;
  const { forbiddenParams } = rules.settings;
  return (
    isSupported(parameter, rules) &&
    !matchesAny(forbiddenParams, name) &&
    !forbiddenParams.includes(parameter)
  );
}

function searchParameter({ search }: CompiledRules): ParameterObject {
  const where = search.openPrefixes.length > 0 ? 'a text field' : `one of: ${codes(search.names)}`;
  const isPlain = [...search.rules.values()].every(({ operator }) => operator === 'icontains');
  const meaning = `Each word or "quoted phrase" must ${isPlain ? 'occur, ignoring case, in' : 'match'} ${where}.`;
  const blind = [...search.rules].flatMap(([name, rule]) => (rule.ignoreAccents ? name : []));
  const accents = blind.length > 0 && `Accents are ignored in ${codes(blind)}.`;
  return queryParameter('search', { type: 'string' }, meaning, accents);
}

function sortParameter(
  { sorts, groups, defaultSort }: CompiledRules,
  ofGroups: readonly string[],
): ParameterObject | false {
  const described = [...sorts.rules].filter(([, rule]) => rule.description);
  const nameOf = (path: string): string | undefined =>
    sorts.names.find(
      (name) =>
        sorts
          .get(name)
          ?.asc.map((key) => key.path)
          .join() === path,
    );
  const defaults = defaultSort.map(({ path, direction }) => {
    const name = nameOf(path);
    return name && (direction === 'desc' ? `-${name}` : name);
  });
  return nameList(
    'sort',
    { ...sorts, keys: sorts.keys ?? (ofGroups[0] ? groups.keys : undefined) },
    [...sorts.names, ...ofGroups].flatMap((name) => [name, `-${name}`]),
    'Sort keys, the most significant first; `-` sorts downwards.',
    ofGroups.length > 0 && GROUP_SORT,
    defaults.length > 0 && defaults.every(Boolean) && `Default: \`${defaults.join(',')}\`.`,
    ...described.map(([name, { description }]) => `\`${name}\`: ${description}`),
  );
}

function pagingParameters({ settings }: CompiledRules): ParameterObject[] {
  const { defaultPerPage, maxPerPage, limits, counts } = settings;
  return [
    queryParameter('page', { type: 'integer', minimum: 1 }, 'The page to return. Default: 1.'),
    queryParameter(
      'perPage',
      { type: 'integer', minimum: 1, maximum: maxPerPage },
      `Rows per page. Default: ${defaultPerPage}.`,
    ),
    queryParameter(
      'offset',
      { type: 'integer', minimum: 0, maximum: limits.skippedRows },
      'Rows to skip, in place of `page`.',
    ),
    queryParameter(
      'cursor',
      { type: 'string' },
      '`meta.nextCursor` or `meta.prevCursor` of another page, in place of `page`.',
    ),
    queryParameter(
      'count',
      { type: 'string', enum: counts },
      `How the matching rows are counted. Default: \`${counts[0]}\`.`,
    ),
  ];
}

/** What the form cannot show: groups, and quantifiers on the route's to-many relations. */
export function operationDescription(rules: CompiledRules): string | undefined {
  const { filters, filterTree } = rules;
  if (!isTaken('filter', rules)) return undefined;
  if (rules.settings.syntax) return keyFilters(rules).join('\n\n') || undefined;
  if (filters.names.length === 0 && filters.openPrefixes.length === 0) return undefined;
  const paragraphs = [
    'Filters are written `filter[field][operator]=value`, and all of them must hold. ' +
      'Groups nest: `filter[or][0][field]=a&filter[or][1][field]=b` needs one branch to hold, ' +
      '`filter[and][0][field]=a` every branch, and `filter[not][field]=a` the opposite.',
  ];
  const relations = toManyNames(filterTree);
  if (relations.length > 0) {
    paragraphs.push(
      `Conditions behind a to-many relation (${codes(relations)}) must hold for the same ` +
        `related row. \`filter[${relations[0]}][some][field]=a\`, \`[every]\` and \`[none]\` ` +
        'each take a whole filter on the related rows.',
    );
  }
  return [...paragraphs, ...keyFilters(rules)].join('\n\n');
}

function toManyNames(tree: FilterTree): string[] {
  return [...tree.children.values()].flatMap((child) =>
    child.relation?.many ? [child.name] : toManyNames(child),
  );
}
