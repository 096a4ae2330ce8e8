import type { AndNode } from '../../ast/nodes.js';
import { within } from '../../errors/expect.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import type { FromRequest } from '../../rules/options.js';
import type { Computation } from '../../schema/model.js';
import { relatedFilter } from '../../validate/app-filter/app-filter.js';
import type { Clock } from '../../values/time.js';
import type { Answers, OpenQuestions } from './answers.js';

export const whereFunctionOf = (computed?: Computation): FromRequest<unknown> | undefined =>
  computed?.kind === 'aggregate' && typeof computed.where === 'function'
    ? (computed.where as FromRequest<unknown>)
    : undefined;

/** Runs the `where` functions of the computed fields among `paths`. */
export function startWheres(
  paths: readonly string[],
  { catalogue }: CompiledRules,
  answers: Answers,
): Promise<unknown> | undefined {
  const open: OpenQuestions = new Set();
  const asking = answers.asking(open);
  for (const path of paths) {
    const where = whereFunctionOf(catalogue.model?.fields.get(path)?.computed);
    if (where) asking.ofRequest(where);
  }
  return answers.run(open);
}

/** The `where` of an aggregate of a relation, for one request. */
export function whereFor(
  computed: Extract<Computation, { kind: 'aggregate' }>,
  rules: CompiledRules,
  clock: Clock,
  answers: Answers | undefined,
): AndNode {
  const where = whereFunctionOf(computed);
  if (!where) return relatedFilter(computed, rules, clock);
  const filter = answers!.now(where, '`where` of a computed field');
  return within(`Invalid where of a computed field for ${rules.owner}`, () =>
    relatedFilter(computed, rules, clock, { filter, isSent: answers!.caller.sent.has }),
  );
}
