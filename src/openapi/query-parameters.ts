import { parameterNamed } from '../parse/native-syntax.js';
import type { DocumentedParameter } from '../parse/syntax.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import type { Whitelist } from '../rules/whitelist.js';
import { matchesAny } from '../validate/name-patterns.js';
import { isSupported } from '../validate/supported-parameters.js';
import { filterParameters } from './filter-parameters.js';
import { arrayOf, codes, queryParameter, type ParameterObject } from './schema-object.js';

/** The parameters of a dynamic route, under the literal names that Swagger UI will send. */
export function queryParameters(rules: CompiledRules, allOperators: boolean): ParameterObject[] {
  const native = [
    ...(isTaken('filter', rules) ? filterParameters(rules, allOperators) : []),
    ...besideFilter(rules),
  ];
  return (rules.settings.syntax?.document?.(native) ?? native).map(
    ({ name, schema, description, required = false, explode }) => ({
      name,
      in: 'query',
      required,
      schema,
      description,
      explode,
    }),
  );
}

export function besideFilter(rules: CompiledRules): DocumentedParameter[] {
  const { fields, includes, facets, distinct, defaultFields, defaultIncludes } = rules;
  const byDefault = (names: readonly string[]): string | false =>
    names.length > 0 && `Default: \`${names.join(',')}\`.`;
  return [
    searchParameter(rules),
    sortParameter(rules),
    nameList(
      'fields',
      fields,
      fields.names,
      'The fields to return. With `-` before each name, the default fields without those.',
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
      'Returns the distinct combinations of these fields, in place of rows.',
    ),
    ...pagingParameters(rules),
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
  return queryParameter('search', { type: 'string' }, meaning);
}

function sortParameter({ sorts, defaultSort }: CompiledRules): ParameterObject | false {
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
    sorts,
    sorts.names.flatMap((name) => [name, `-${name}`]),
    'Sort keys, the most significant first; `-` sorts downwards.',
    defaults.length > 0 && defaults.every(Boolean) && `Default: \`${defaults.join(',')}\`.`,
    ...described.map(([name, { description }]) => `\`${name}\`: ${description}`),
  );
}

function nameList(
  name: string,
  { openPrefixes }: Whitelist<unknown>,
  choices: readonly string[],
  ...sentences: (string | false)[]
): ParameterObject | false {
  const isOpen = openPrefixes.length > 0;
  if (!isOpen && choices.length === 0) return false;
  const schema = arrayOf({ type: 'string', ...(!isOpen && { enum: choices }) });
  return { ...queryParameter(name, schema, ...sentences), explode: false };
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
