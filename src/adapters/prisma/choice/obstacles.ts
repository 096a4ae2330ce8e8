// SQL goes past whatever the app has added to Prisma's own calls, so it runs only where there is none.
import type { Model } from '../../../schema/model.js';
import type { Client } from '../client.js';
import {
  callbacksOf,
  hasMiddleware,
  hasRawCallbacks,
  isOverridden,
  isReplaced,
  resultFieldsOf,
} from '../internals.js';
import { delegateName, type PrismaModel } from '../schema/prisma-model.js';
import type { PrismaObject } from '../values.js';
import type { Place, Reach } from './reach.js';

const READS = ['findMany', 'count', 'groupBy', 'aggregate'];

const BASE_CLIENT = 'To get SQL, pass the base client, and put the condition in `models`';

export const UNKNOWN_TABLES =
  'SQL cannot name the tables that this client reads, as its database schema is not known. ' +
  "To get SQL, give the client one of Prisma's own driver adapters, with no wrapper round it";

/** Whether nothing of the app's has a say in reading this model, or in SQL. */
export const isUntouched = (client: Client, model: Model): boolean =>
  !hasMiddleware(client) && !hasRawCallbacks(client) && !isExtended(client, model);

/** Why a plan must not run as SQL, and what to change. Undefined if it may. */
export function obstacleTo(
  { models, natives, returned, derived }: Reach,
  client: Client,
  base: PrismaObject | undefined,
): string | undefined {
  if (hasMiddleware(client)) return `SQL would bypass the client's middleware. ${BASE_CLIENT}`;
  const extended = [...models].find((model) => isExtended(client, model));
  if (extended || hasRawCallbacks(client))
    return `SQL would bypass an extension of ${extended?.name ?? 'the client'}. ${BASE_CLIENT}`;
  if (base && Object.keys(base).length > 0)
    return `SQL would bypass the option \`where\`. ${BASE_CLIENT} or in a scope`;
  if (natives.some(({ native }) => !native.sql))
    return 'SQL would bypass a native filter or field that has no `sql`. To get SQL, give it one, or put the condition in `models`';
  const replaced =
    derived.find(([model, field]) => isReplaced(client, model.name, field)) ??
    returned.find((place) => needsSqliteDecimal(client, place));
  return (
    replaced &&
    `SQL would bypass the result extension of ${replaced[0].name}.${replaced[1]}. To get SQL, pass a client without it`
  );
}

function isExtended(client: Client, { name }: Model): boolean {
  const delegate = delegateName(name);
  return (
    READS.some((method) => callbacksOf(client, delegate, method).length > 0) ||
    isOverridden(client, delegate, READS)
  );
}

/** SQLite's raw results have no Decimal, so there is none to give an extension that needs one. */
function needsSqliteDecimal(client: Client, [model, field]: Place): boolean {
  if ((model as PrismaModel).datamodel.provider !== 'sqlite') return false;
  const needs = resultFieldsOf(client, model.name)[field]?.needs;
  return (
    needs !== undefined &&
    [field, ...needs].some((name) => model.fields.get(name)?.type === 'decimal')
  );
}
