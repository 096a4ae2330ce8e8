import type { DocumentedParameter } from '../parse/syntax.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import {
  allowedAggregates,
  groupTexts,
  havingRule,
  textOf,
} from '../rules/whitelists/aggregate-rules.js';
import { allowsAny } from '../rules/whitelists/whitelist.js';
import { arityOf, meaningOf, operandSchema } from './filter-parameters.js';
import {
  codes,
  nameList,
  paragraph,
  queryParameter,
  type ParameterObject,
} from './schema-object.js';

export const HAVING =
  'Keeps the groups whose aggregate fits. It may be any aggregate, asked for or not, and needs `groupBy`.';

export const zoneOf = ({ timeZone, timeZoneOf }: CompiledRules['settings']): string =>
  timeZoneOf ? "the viewer's zone" : `the zone ${timeZone}`;

export function summaryParameters(rules: CompiledRules): (ParameterObject | false)[] {
  const { aggregates, groups, settings, returns } = rules;
  return [
    nameList(
      'aggregate',
      aggregates,
      allowedAggregates(aggregates).map(textOf),
      ...(returns === 'page'
        ? [
            'What to compute over all the matching rows, in `meta.aggregate`.',
            allowsAny(groups) &&
              'With `groupBy` it is computed for each group, and defaults to `count`.',
          ]
        : ['What to compute for each group. Default: `count`.']),
    ),
    nameList(
      'groupBy',
      groups,
      groupTexts(groups),
      returns === 'groups'
        ? 'Without it, all the rows are one group.'
        : 'Returns groups in place of rows.',
      [...groups.rules.values()].some(({ buckets }) => buckets[0]) &&
        `A bucket such as \`month(…)\` has its first day as its value, in ${zoneOf(settings)}${settings.timeZoneParam ? ', unless `timeZone` names another' : ''}.`,
      [...groups.rules.values()].some(({ buckets }) => buckets.includes('hour')) &&
        '`hour(…)` has the instant at which the hour starts.',
    ),
    queryParameter(
      'fill',
      { type: 'boolean' },
      "Beside a `groupBy` of one bucket, adds the empty buckets between the filter's bounds, or else between those with rows.",
    ),
  ];
}

/** What groups can be sorted by. */
export const groupSortNames = ({ groups, aggregates }: CompiledRules): string[] =>
  allowsAny(groups) ? [...groups.names, ...allowedAggregates(aggregates).map(textOf)] : [];

export const GROUP_SORT =
  'With `groupBy`, the keys are its fields and the aggregates that are asked for.';

/** The `sort` of a route that returns nothing but groups. */
export const groupSortParameter = (rules: CompiledRules): ParameterObject | false =>
  nameList(
    'sort',
    rules.groups,
    groupSortNames(rules).flatMap((name) => [name, `-${name}`]),
    'Sort keys, the most significant first; `-` sorts downwards.',
    GROUP_SORT,
  );

/** Unless all are to be shown, those are the bounds of counts and sums. */
export function havingParameters(rules: CompiledRules, showAll: boolean): DocumentedParameter[] {
  const { settings } = rules;
  return allowedAggregates(rules.aggregates)
    .filter((one) => showAll || one.function === 'count' || one.function === 'sum')
    .map(havingRule)
    .flatMap((rule) =>
      (showAll ? rule.operators : ['gte', 'lte']).map((operator, index) => ({
        name: `having[${rule.name}][${operator}]${arityOf(operator, rule) === 'one' ? '' : '[]'}`,
        schema: operandSchema(rule, operator, settings.limits.listItems),
        description: paragraph([
          meaningOf(operator, rule),
          rule.name === 'count' && index === 0 && `${HAVING} Operators: ${codes(rule.operators)}.`,
        ]),
      })),
    );
}
