import type { ParameterName } from '../ast/parameter-name.js';
import type { ParamsOf, ProblemCode } from '../errors/messages.js';

/** A problem that shows only while a query runs. The client gets it as a 400, like any other. */
export class LateProblem<Code extends ProblemCode = ProblemCode> extends Error {
  /** What the app could change. It is for the log, and never reaches the client. */
  advice?: string;

  constructor(
    readonly parameter: ParameterName | 'query',
    readonly code: Code,
    readonly params?: ParamsOf<Code>,
  ) {
    super(code);
  }
}

/** What an adapter throws for a query that its back end cannot run. The client gets a 400. */
export function beyondBackEnd(parameter: ParameterName | 'query', reason: string): Error {
  return new LateProblem(parameter, 'beyond_back_end', { reason });
}

/**
 * Rows may be read long after the call that asked for them. Its transaction's settings, such as those
 * for row-level security, are gone by then, and another request may have its connection.
 */
export const transactionEnded = (): Error =>
  new Error(
    'The transaction of this call has ended, so no more rows are read. ' +
      'Read all the rows inside the transaction, or make the call outside one and use a scope',
  );
