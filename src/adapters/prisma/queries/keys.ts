import type { RowKey } from '../../../back-end/back-end.js';
import { beyondBackEnd } from '../../../back-end/refusals.js';
import type { Leaf, Where } from '../../../plan/plan.js';
import { asText, isPlainObject } from '../../../values/as-text.js';
import { providerOf } from '../schema/datamodel.js';
import type { PrismaModel } from '../schema/prisma-model.js';
import type { PrismaObject } from '../values.js';

export function keyFrom(values: readonly unknown[]): RowKey {
  return { id: JSON.stringify(values.map((value) => asText(value) ?? value)), values };
}

/** Matches the rows whose fields `names` hold one of `keys`, of which there is at least one. */
export function withKeys(names: readonly string[], keys: readonly RowKey[]): PrismaObject {
  if (names.length === 1) return { [names[0]!]: { in: keys.map(({ values }) => values[0]) } };
  return {
    OR: keys.map(({ values }) =>
      Object.fromEntries(names.map((name, index) => [name, values[index]])),
    ),
  };
}

export function asNative(prisma: PrismaObject): Leaf {
  return { kind: 'native', native: { prisma }, negated: false, refTo: undefined as never };
}

/** Matches the rows with these keys or, unless `isAmong`, all the others. */
export function amongKeys(model: PrismaModel, keys: readonly RowKey[], isAmong: boolean): Where {
  if (keys.length === 0) return !isAmong;
  const among = withKeys(model.key, keys);
  return asNative(isAmong ? among : { NOT: among });
}

export const nothingOf = ({ key }: PrismaModel): PrismaObject => ({ [key[0]!]: { in: [] } });

const MOST_KEYS = 10_000;
const VALUES_BESIDE_KEYS = 199;

/** How many keys a filter may list, well within what a statement can bind. */
export function mostKeys({ datamodel, key }: PrismaModel): number {
  const values = providerOf(datamodel).mostValues - VALUES_BESIDE_KEYS;
  return Math.min(MOST_KEYS, Math.floor(values / key.length));
}

export const tooManyKeys = (model: PrismaModel): Error =>
  beyondBackEnd(
    'filter',
    `Prisma would have to list more than ${mostKeys(model)} rows; narrow the filter`,
  );

/** Splits keys into lists that take at most half the values that a statement can bind beside `where`. */
export function batchesOf(
  keys: readonly RowKey[],
  { datamodel }: PrismaModel,
  where: PrismaObject = {},
): RowKey[][] {
  const room = (providerOf(datamodel).mostValues - valuesIn(where)) / 2;
  const size = Math.max(1, Math.min(MOST_KEYS, Math.floor(room / (keys[0]?.values.length ?? 1))));
  return Array.from({ length: Math.ceil(keys.length / size) }, (_, index) =>
    keys.slice(index * size, (index + 1) * size),
  );
}

function valuesIn(part: unknown): number {
  if (!Array.isArray(part) && !isPlainObject(part)) return 1;
  return Object.values(part).reduce((sum: number, inner) => sum + valuesIn(inner), 0);
}
