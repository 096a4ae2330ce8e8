// Under a nondeterministic collation, PostgreSQL refuses Prisma's LIKE or lets it ignore case.
// No Prisma schema tells of one, so the catalogue is asked once for each client.
import type { Client } from '../client.js';
import { originalOf } from '../internals.js';
import type { PrismaField } from './field-types.js';
import { factsOf, type PrismaModel } from './prisma-model.js';

// Through JSON, the question is also valid before PostgreSQL 12, which has no such collations.
const QUESTION = `SELECT CAST(relname AS TEXT) AS owner, CAST(attname AS TEXT) AS name FROM pg_catalog.pg_attribute
JOIN pg_catalog.pg_class t ON t.oid = attrelid WHERE attcollation = ANY (ARRAY(
SELECT c.oid FROM pg_catalog.pg_collation c WHERE to_jsonb(c) ->> 'collisdeterministic' = 'false'))`;

export type IsBlind = (model: PrismaModel, field: string) => boolean;

const answers = new WeakMap<Client, IsBlind | null>();

/** Null if the database has no such column, and undefined if it has not been asked. */
export const knownBlindColumns = (client: Client): IsBlind | null | undefined =>
  answers.get(originalOf(client));

export async function blindColumnsOf(client: Client): Promise<IsBlind | null> {
  if (knownBlindColumns(client) === undefined) {
    const rows = await client.$queryRawUnsafe(QUESTION);
    const found = new Set(rows.map(({ owner, name }) => JSON.stringify([owner, name])));
    const isBlind: IsBlind = (model, field) => {
      const { column = field } = (model.fields.get(field) as PrismaField).facts;
      return found.has(JSON.stringify([factsOf(model).table, column]));
    };
    answers.set(originalOf(client), found.size > 0 ? isBlind : null);
  }
  return knownBlindColumns(client)!;
}
