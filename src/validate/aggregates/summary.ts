import { aggregateText } from '../../ast/aggregates.js';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import { isBlank, type Context } from '../context.js';
import { HavingDto } from '../dto/name.dto.js';
import { ExclusiveParameterDto, FileAggregateDto } from '../dto/parameter.dto.js';
import { AggregateCountDto } from '../dto/size.dto.js';
import { givenName, type Parameters } from '../parameters/parameters.js';
import { COUNT, parseAggregates } from './aggregates.js';
import { parseGroups } from './groups.js';
import { parseHaving } from './having.js';

type Summary = Pick<DynamicQueryDto, 'aggregate' | 'groupBy' | 'having'>;

const ABOUT_ROWS = ['fields', 'include', 'distinct', 'cursor'] as const;

/**
 * Reads `aggregate`, `groupBy` and `having`. Undefined if the query has none of them. On a route
 * that returns groups, an empty `groupBy` makes one group of all the rows.
 */
export function parseSummary(context: Context, parameters: Parameters): Summary | undefined {
  const { returns } = context.rules;
  const isAsked = parameters.aggregate ?? parameters.groupBy ?? parameters.having;
  if (!isAsked && returns !== 'groups') return undefined;
  const { report, settings } = context;
  const groupsName = givenName(parameters.groupBy);
  const groups = parameters.groupBy ? parseGroups(context, parameters.groupBy) : [];
  const asked = parameters.aggregate ? parseAggregates(context, parameters.aggregate) : [];
  const conditions = parameters.having?.filter(({ keys, value }) => keys[0] ?? !isBlank(value));
  const having = conditions?.[0] ? parseHaving(context, conditions) : [];

  // On a lenient route, all the group fields may have been left out, and the rows are then plain.
  const lacksGroups = groups.length === 0 && !(groupsName && report.hasFailed);
  if (having[0]) report.accepts(new HavingDto(!lacksGroups), conditions![0]!.name);
  if (asked[0] && returns === 'file')
    report.accepts(new FileAggregateDto(!lacksGroups), parameters.aggregate![0]!.name);
  if (groups[0])
    for (const rival of ABOUT_ROWS)
      report.accepts(new ExclusiveParameterDto(givenName(parameters[rival])), groupsName!);

  const { aggregates: most } = settings.limits;
  const all = new Set([...asked, ...having.map(({ aggregate }) => aggregate)].map(aggregateText));
  const source = (asked.length > most ? parameters.aggregate : parameters.having)?.[0]!.name;
  if (source) report.accepts(new AggregateCountDto(all.size, most), source);

  if (!groups[0] && returns !== 'groups') return asked[0] && { aggregate: Object.freeze(asked) };
  return {
    aggregate: Object.freeze(asked[0] ? asked : [COUNT]),
    groupBy: Object.freeze(groups),
    ...(having[0] && { having: Object.freeze(having) }),
  };
}
