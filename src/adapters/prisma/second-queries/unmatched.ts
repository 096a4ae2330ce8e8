// Prisma reads a related row by the database's equality, and then finds its owner by JavaScript's.
// So a row whose key differs from the foreign key in letter case comes back as null.
import type { ScopedRelation } from '../../../plan/plan.js';
import type { RunningDelegate } from '../client.js';
import { batchesOf, keyFrom, withKeys } from '../queries/keys.js';
import { rowBehind, type JoinedByText } from '../queries/selection.js';
import { backOf, type PrismaModel, type PrismaRelation } from '../schema/prisma-model.js';
import type { PrismaObject } from '../values.js';

interface Rows {
  readonly model: PrismaModel;
  readonly delegate: RunningDelegate;
  of(relation: Pick<ScopedRelation, 'target'>): Rows;
}

/** Puts in `rows` the related rows that the database has for them, and Prisma left out. */
export async function findUnmatched(
  root: Rows,
  rows: readonly PrismaObject[],
  { via, select }: JoinedByText,
): Promise<void> {
  const relation = via.at(-1) as PrismaRelation;
  const [owners, back] = [root.of(via.at(-2) ?? { target: root.model }), backOf(relation)];
  const { key } = owners.model;
  const keyOf = (owner: PrismaObject): ReturnType<typeof keyFrom> =>
    keyFrom(key.map((name) => owner[name]));
  const lacking = new Map<string, PrismaObject[]>();
  for (const row of rows) {
    const owner = rowBehind(via.slice(0, -1), row);
    if (!owner || owner[relation.name] || relation.facts.fields?.some((one) => owner[one] === null))
      continue;
    const { id } = keyOf(owner);
    if (!lacking.get(id)?.push(owner)) lacking.set(id, [owner]);
  }
  const keys = Array.from(lacking.values(), ([owner]) => keyOf(owner!));
  for (const batch of batchesOf(keys, owners.model)) {
    const matched = await owners.delegate.findMany({
      where: { AND: [withKeys(key, batch), { [relation.name]: { is: {} } }] },
      select: Object.fromEntries(key.map((name) => [name, true])),
    });
    for (const own of matched.map(keyOf)) {
      const where = { [back.name]: { [back.many ? 'some' : 'is']: withKeys(key, [own]) } };
      const [found = null] = await root.of(relation).delegate.findMany({ where, select });
      for (const owner of lacking.get(own.id) ?? []) owner[relation.name] = found;
    }
  }
}
