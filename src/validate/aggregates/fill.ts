import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { RawEntry } from '../../parse/raw-query.js';
import { parseScalar, type Context } from '../context.js';
import { FillBucketDto, FillSortDto } from '../dto/name.dto.js';
import { ExclusiveParameterDto } from '../dto/parameter.dto.js';
import { givenName, type Parameters } from '../parameters/parameters.js';

const BOOLEAN = { type: 'boolean' } as const;

/** Whether empty buckets are to be added. They have no aggregates to be kept or sorted by. */
export function parseFill(
  context: Context,
  parameters: Parameters,
  { groupBy = [], having, sort }: Pick<DynamicQueryDto, 'groupBy' | 'having' | 'sort'>,
): boolean {
  const { report } = context;
  // A mistake in `groupBy` is reported there, and would only be repeated here.
  const isUnsure = givenName(parameters.groupBy) !== undefined && report.hasFailed;
  if (!parseScalar(context, parameters.fill, BOOLEAN)) return false;
  const [{ name }] = parameters.fill as [RawEntry];
  const isOneBucket = groupBy.length === 1 && groupBy[0]!.bucket !== undefined;
  report.accepts(new FillBucketDto(isOneBucket || (isUnsure && groupBy.length === 0)), name);
  report.accepts(new ExclusiveParameterDto(having && parameters.having![0]!.name), name);
  report.accepts(new FillSortDto(sort.find(({ aggregate }) => aggregate)?.path), name);
  return true;
}
