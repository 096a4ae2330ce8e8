import type { RelatedRead, RowKey } from '../../../back-end/back-end.js';
import { keyFrom, withKeys } from '../queries/keys.js';
import { Selection, type Reader } from '../queries/selection.js';
import { backOf, type PrismaModel, type PrismaRelation } from '../schema/prisma-model.js';
import type { PrismaObject } from '../values.js';

/** All the rows of the parents' model. */
export interface Owners {
  readonly model: PrismaModel;
  narrowed(where: PrismaObject): Owners;
  load(selection: Selection, window: { take: number }): Promise<PrismaObject[]>;
}

/** Gives the ids of a related row's parents. */
type ParentsOf = (row: PrismaObject) => readonly string[] | Promise<readonly string[]>;

/** How to find the related rows of some parents, and to tell whose each one is. */
interface Parentage {
  readonly where: PrismaObject;
  /** The related rows' own fields that hold the parent's key, if any do. */
  readonly foreignKey?: readonly string[];
  readonly readerIn: (selection: Selection) => ParentsOf;
}

export function parentageOf(
  owners: Owners,
  { relation, parents }: Pick<RelatedRead, 'relation' | 'parents'>,
): Parentage {
  const owner = owners.model;
  const back = backOf(relation as PrismaRelation);
  const { fields, references } = back.facts;
  const isParent = withKeys(owner.key, parents);
  const known = new Set(parents.map(({ id }) => id));
  const asked = new Map<string, readonly string[]>();

  /** The database found the row by its collation, under which `abc` may be the key `ABC`. */
  async function ask(id: string, where: PrismaObject): Promise<readonly string[]> {
    if (!asked.has(id)) {
      const selection = new Selection(owner);
      const keyOf = selection.key();
      const found = await owners.narrowed(where).load(selection, { take: known.size });
      asked.set(
        id,
        found.map((row) => keyOf(row)!.id).filter((one) => known.has(one)),
      );
    }
    return asked.get(id)!;
  }

  if (String(references) === String(owner.key)) {
    return {
      foreignKey: fields,
      where: withKeys(fields!, parents),
      readerIn(selection) {
        const keyOf = selection.key([], fields);
        return (row) => {
          const key = keyOf(row)!;
          return known.has(key.id) ? [key.id] : ask(key.id, withKeys(owner.key, [key]));
        };
      },
    };
  }
  return {
    where: { [back.name]: { [back.many ? 'some' : 'is']: isParent } },
    readerIn(selection) {
      const [ownKey, keysOf] = [selection.key(), parentKeys(selection, back, isParent)];
      return (row) => {
        const ids = keysOf(row).map(({ id }) => id);
        if (ids.length > 0) return ids;
        const key = ownKey(row)!;
        const isRow = withKeys(relation.target.key, [key]);
        return ask(key.id, {
          ...isParent,
          [relation.name]: { [relation.many ? 'some' : 'is']: isRow },
        });
      };
    },
  };
}

function parentKeys(
  selection: Selection,
  back: PrismaRelation,
  where: PrismaObject,
): Reader<RowKey[]> {
  const { name, target } = back;
  if (!back.many) {
    const keyOf = selection.key([back]);
    return (row) => [keyOf(row) ?? []].flat();
  }
  const select = Object.fromEntries(target.key.map((part) => [part, true]));
  selection.select[name] = { where, select };
  return (row) =>
    (row[name] as PrismaObject[]).map((parent) => keyFrom(target.key.map((part) => parent[part])));
}
