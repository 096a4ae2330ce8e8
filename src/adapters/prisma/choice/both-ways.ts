import type { Opened } from '../../../adapter-kit/verbs.js';
import type { BackEnd, RunLimits } from '../../../back-end/back-end.js';
import type { Indexes } from '../../../back-end/indexes.js';
import { beyondBackEnd } from '../../../back-end/refusals.js';
import { refusalOfKeys } from '../../../back-end/unknown-keys.js';
import { lazy } from '../../../schema/lazy.js';
import type { Client } from '../client.js';
import { expectJudgedAsStored } from '../extensions/guards.js';
import { isPlain } from '../internals.js';
import { prismaBackEnd, type Findings } from '../queries/back-end.js';
import { rawSqlBackEnd } from '../raw-sql/back-end.js';
import { blindColumnsOf, knownBlindColumns } from '../schema/blind-columns.js';
import { providerOf } from '../schema/datamodel.js';
import type { PrismaModel } from '../schema/prisma-model.js';
import { UnreadableTime, type PrismaObject } from '../values.js';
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
  const { provider } = model.datamodel;
  const { hasSql } = providerOf(model.datamodel);
  let advice: string | undefined;
  let reach: () => Reach;

  async function asSql(reach: Reach): Promise<BackEnd | undefined> {
    const obstacle = obstacleTo(reach, client, base);
    advice = obstacle ?? UNKNOWN_TABLES;
    return obstacle ? undefined : rawSqlBackEnd(client, model);
  }

  /** No second query can match a pattern on such a column. */
  async function byCollation(reach: Reach, needsSql: boolean): Promise<BackEnd | undefined> {
    const sql = needsSql ? await asSql(reach) : undefined;
    const isBlind = !sql && (await blindColumnsOf(client));
    const blind = isBlind && reach.matched.find(([own, name]) => isBlind(own as PrismaModel, name));
    if (!blind) return sql;
    const found = await asSql(reach);
    if (found) return found;
    const reason = `Prisma cannot match text under the collation of "${blind[1]}"`;
    throw Object.assign(beyondBackEnd('filter', reason), { advice });
  }

  /** Reading in an index's order takes several statements, and each would repeat a second query. */
  async function indexes(limits: RunLimits): Promise<Indexes> {
    const isFree = !advice && isUntouched(client, model);
    const sql = isFree ? await rawSqlBackEnd(client, model) : undefined;
    const known = (await sql?.limitedTo(limits).indexes?.()) ?? NO_INDEXES;
    return base ? { ...known, isNarrowed: true } : known;
  }

  const findings: Findings = { advice: () => advice, indexes };
  return {
    backEnd: prismaBackEnd(client, model, base, hasSql && findings),
    insteadFor(plan, limits, reads) {
      reach = lazy(() => new Reach(plan));
      if (!isPlain(client)) expectJudgedAsStored(client, reach());
      if (!hasSql) return undefined;
      const needsSql = !isOneQuery(plan, limits, reads);
      const mayBeBlind = provider === 'postgresql' && knownBlindColumns(client) !== null;
      if (mayBeBlind && reach().matched.length > 0) return byCollation(reach(), needsSql);
      return needsSql ? asSql(reach()) : undefined;
    },
    expect({ facets, groups }, _, reads) {
      const read = { facets: reads === 'page' ? facets : [], groups };
      const refusal = refusalOfKeys(read, ['manyValues', 'ranges']);
      if (refusal) throw Object.assign(refusal, { advice });
    },
    async afterError(error) {
      if (!hasSql || !(error instanceof UnreadableTime)) return undefined;
      const sql = await asSql(reach());
      error.advice = advice;
      return sql;
    },
  };
}
