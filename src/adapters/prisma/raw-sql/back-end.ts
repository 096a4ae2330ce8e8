import type { BackEnd } from '../../../back-end/back-end.js';
import { sqlBackEnd } from '../../../sql/sql-back-end.js';
import type { Client } from '../client.js';
import { sourceOf } from '../connection.js';
import { isPlain } from '../internals.js';
import { namespaceOf } from '../schema/namespace.js';
import type { PrismaModel } from '../schema/prisma-model.js';
import { DIALECTS } from './dialects.js';
import { withResultExtensions } from './result-extensions.js';
import { tablesIn } from './tables.js';

/** The SQL back end, over `$queryRawUnsafe`. Undefined if it is not known which tables the client reads. */
export async function rawSqlBackEnd(
  client: Client,
  model: PrismaModel,
): Promise<BackEnd | undefined> {
  const { provider } = model.datamodel;
  const namespace = await namespaceOf(client, provider);
  if (namespace === undefined) return undefined;
  const table = tablesIn(namespace)(model);
  const root = { table, source: table, dialect: DIALECTS[provider]!, driverZone: 'UTC' };
  const backEnd = sqlBackEnd(Object.assign(sourceOf(client), root));
  return isPlain(client) ? backEnd : withResultExtensions(backEnd, client);
}
