import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import type { ParameterName } from '../ast/parameter-name.js';
import { problemNode, type ParamsOf, type ProblemCode } from '../errors/messages.js';
import { originOf } from '../query/origin.js';

/** A problem that shows only while a query runs. The client gets it as a 400, like any other. */
export class LateProblem<Code extends ProblemCode = ProblemCode> extends Error {
  constructor(
    readonly parameter: ParameterName | 'query',
    readonly code: Code,
    readonly params?: ParamsOf<Code>,
  ) {
    super(code);
  }
}

export function beyondBackEnd(parameter: ParameterName | 'query', reason: string): Error {
  return new LateProblem(parameter, 'beyond_back_end', { reason });
}

/** What to throw in place of `error`: a `LateProblem` is keyed by the name that the client used. */
export function asRefusal(query: DynamicQueryDto, error: unknown): unknown {
  if (!(error instanceof LateProblem)) return error;
  const { raw, refuse } = originOf(query);
  const { parameter, code, params } = error as LateProblem;
  const sent = raw.entries.find((entry) => entry.parameter === parameter)?.name;
  return refuse([problemNode(sent ?? parameter, code, params)]);
}
