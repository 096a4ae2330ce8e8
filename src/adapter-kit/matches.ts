// `count` and `matchingKeys` are about the rows that match, and not about what a page shows of them.
import { beyondBackEnd } from '../back-end/refusals.js';
import { countAll } from '../paging/totals.js';
import { planMatches } from '../plan/plan-matches.js';
import type { Plan } from '../plan/plan.js';
import type { Query } from '../query/app-query.js';
import { onceFunctionsHaveRun } from '../query/request/waiting.js';
import type { Row } from '../rows/layout.js';
import {
  asRefusal,
  bind,
  inCallContext,
  prepare,
  walker,
  type IterateOptions,
  type Opening,
} from './verbs.js';

/** These two leave out rows that match, so to pass them over would widen an action. */
function narrow(plan: Plan): Plan {
  const reason = 'this route takes all the rows that match';
  if (plan.firstOf) throw beyondBackEnd('distinct', reason);
  if (plan.groups && plan.groups.having !== true) throw beyondBackEnd('having', reason);
  return planMatches(plan);
}

export async function count(
  opening: Opening,
  given: Query,
  { signal }: IterateOptions,
): Promise<number> {
  const [opened, query] = await bind(opening, given);
  return onceFunctionsHaveRun(async () => {
    try {
      const { plan, newScheduler } = await prepare(opened, query, { signal, narrow }, 'page');
      return (await countAll(newScheduler().backEnd, plan)).total!;
    } catch (error) {
      throw asRefusal(query, error);
    }
  });
}

export function matchingKeys(
  opening: Opening,
  given: Query,
  { signal, batchSize = 1000 }: IterateOptions,
): AsyncGenerator<unknown[]> {
  const walk = walker(opening, { signal, narrow });
  async function* keys(): AsyncGenerator<unknown[]> {
    const [opened, query] = await bind(opening, given);
    const { key } = opened.backEnd.model;
    for await (const rows of walk(opened, query, { batchSize }))
      if (rows.length > 0) yield rows.map((row) => keyOf(row as Row, key));
  }
  return inCallContext(keys());
}

/** A copy, since a serializer would take the row itself for an entity. */
const keyOf = (row: Row, [name, ...others]: readonly string[]): unknown =>
  others[0] ? { ...row } : name!.split('.').reduce<unknown>((at, part) => (at as Row)[part], row);
