import { byRank, comparatorFor, type Comparator } from '../../../memory/compare.js';
import type { FieldRef } from '../../../plan/plan.js';
import { mysql } from '../../../sql/dialects/mysql.js';
import type { Client } from '../client.js';
import type { LikeBehaviour } from '../queries/patterns.js';
import type { PrismaField } from './field-types.js';
import { namespaceOf, qualified } from './namespace.js';
import { factsOf, type PrismaModel } from './prisma-model.js';

/** For MySQL. Undefined if the column has no collation, as a binary one has not. */
async function collationOf(
  client: Client,
  root: PrismaModel,
  { via, field }: FieldRef,
): Promise<string | undefined> {
  const facts = factsOf((via.at(-1)?.target ?? root) as PrismaModel);
  const table = qualified(facts, await namespaceOf(client, 'mysql'), mysql.quote);
  const column = mysql.quote((field as PrismaField).facts.column ?? field.name);
  const [found] = await client.$queryRawUnsafe(
    `SELECT COLLATION(MAX(${column})) AS name FROM ${table} WHERE FALSE`,
  );
  return /^[a-z\d]+_\w+$/.exec(String(found!.name))?.[0];
}

export async function likeBehaviourOf(
  client: Client,
  model: PrismaModel,
  ref: FieldRef,
): Promise<LikeBehaviour> {
  const { provider } = model.datamodel;
  if (provider !== 'mysql') return { ignoresAsciiCase: provider !== 'postgresql' };
  const name = (await collationOf(client, model, ref)) ?? '';
  const unfit = /^utf8(mb3)?_/.test(name) ? /[\u{10000}-\u{10ffff}]/u : /\P{ASCII}/u;
  return {
    // In Turkish, `i` and `I` are different letters.
    ignoresAsciiCase: /^(utf8|latin1_|ascii_).*_ci$/.test(name) && !/turkish|_tr_/.test(name),
    unfit: name.startsWith('utf8mb4') ? undefined : unfit,
  };
}

type TextOrder = (
  client: Client,
  model: PrismaModel,
  ref: FieldRef,
  texts: readonly unknown[],
) => Promise<Comparator | undefined>;

const inPostgres: TextOrder = async (client, _, { expression }, texts) => {
  if (!expression) return undefined;
  const sorted = await client.$queryRawUnsafe(
    'SELECT text FROM unnest(CAST($1 AS TEXT[])) text ORDER BY text',
    texts,
  );
  return byRank(sorted.map(({ text }) => text));
};

/** Texts that differ may be equal here, and must then be ordered by the next key. */
const inMysql: TextOrder = async (client, model, ref, texts) => {
  const { expression } = ref;
  if (expression?.kind === 'json') return comparatorFor(ref.field);
  const source = expression?.kind === 'first' ? expression.of[0]! : ref;
  const name = await collationOf(client, model, source);
  if (!name) return undefined;
  const found = await client
    .$queryRawUnsafe(
      `SELECT n, DENSE_RANK() OVER (ORDER BY CONVERT(t USING ${name.split('_')[0]}) COLLATE ${name}) AS place
FROM JSON_TABLE(?, '$[*]' COLUMNS (n FOR ORDINALITY, t LONGTEXT CHARACTER SET utf8mb4 PATH '$')) texts`,
      JSON.stringify(texts),
    )
    .catch((error: Error) => {
      // Before MySQL 8 and MariaDB 10.6, that is a syntax error.
      if (!/\b1064\b/.test(error.message)) throw error;
    });
  if (!found) return undefined;
  const places = new Map(found.map(({ n, place }) => [texts[Number(n) - 1], Number(place)]));
  return (a, b) => places.get(a)! - places.get(b)!;
};

const TEXT_ORDERS: Readonly<Record<string, TextOrder>> = {
  postgresql: inPostgres,
  mysql: inMysql,
  sqlite: async (_, __, { field, expression }) => expression && comparatorFor(field),
};

/** How the database orders these values of a text field. Undefined if only its rows can tell. */
export async function textOrderOf(
  client: Client,
  model: PrismaModel,
  ref: FieldRef,
  values: readonly unknown[],
): Promise<Comparator | undefined> {
  const texts = [...new Set(values)].filter((value) => value !== null);
  return TEXT_ORDERS[model.datamodel.provider]?.(client, model, ref, texts);
}
