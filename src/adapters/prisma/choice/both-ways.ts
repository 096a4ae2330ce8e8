import type { Opened } from '../../../adapter-kit/verbs.js';
import type { BackEnd, RunLimits } from '../../../back-end/back-end.js';
import type { Indexes } from '../../../back-end/indexes.js';
import type { Plan } from '../../../plan/plan.js';
import type { Client } from '../client.js';
import { prismaBackEnd, type Findings } from '../queries/back-end.js';
import { rawSqlBackEnd } from '../raw-sql/back-end.js';
import { providerOf } from '../schema/datamodel.js';
import type { PrismaModel } from '../schema/prisma-model.js';
import type { PrismaObject } from '../values.js';
import { isUntouched, obstacleTo, UNKNOWN_TABLES } from './obstacles.js';
import { isOneQuery } from './one-query.js';
import { Reach } from './reach.js';

const NO_INDEXES: Indexes = { all: [], isNarrowed: false, took: () => undefined };

/** A call runs as Prisma's own queries if one is enough, else as SQL, and failing that with second queries. */
export function openBothWays(
  client: Client,
  model: PrismaModel,
  base: PrismaObject | undefined,
): Opened {
  if (!providerOf(model.datamodel).hasSql) return { backEnd: prismaBackEnd(client, model, base) };
  let advice: string | undefined;

  async function asSql(plan: Plan): Promise<BackEnd | undefined> {
    const obstacle = obstacleTo(new Reach(plan), client, base);
    advice = obstacle ?? UNKNOWN_TABLES;
    return obstacle ? undefined : rawSqlBackEnd(client, model);
  }

  /** Reading in an index's order takes several statements, and each would repeat a second query. */
  async function indexes(limits: RunLimits): Promise<Indexes> {
    const isPlain = !advice && isUntouched(client, model);
    const sql = isPlain ? await rawSqlBackEnd(client, model) : undefined;
    const known = (await sql?.limitedTo(limits).indexes?.()) ?? NO_INDEXES;
    return base ? { ...known, isNarrowed: true } : known;
  }

  const findings: Findings = { advice: () => advice, indexes };
  return {
    backEnd: prismaBackEnd(client, model, base, findings),
    insteadFor: (plan, limits, reads) =>
      isOneQuery(plan, limits, reads) ? undefined : asSql(plan),
  };
}
