import type { RelatedRead, RowKey } from '../../../back-end/back-end.js';
import { keyFrom, withKeys } from '../queries/keys.js';
import type { PrismaRelation } from '../schema/prisma-model.js';
import type { Reader, Selection } from '../queries/selection.js';
import type { PrismaObject } from '../values.js';

/** How to find the related rows of some parents, and to tell whose each one is. */
interface Parentage {
  readonly where: PrismaObject;
  /** The related rows' own fields that hold the parent's key, if any do. */
  readonly foreignKey?: readonly string[];
  readonly readerIn: (selection: Selection) => Reader<readonly RowKey[]>;
}

export function parentageOf({
  owner,
  relation,
  parents,
}: Pick<RelatedRead, 'owner' | 'relation' | 'parents'>): Parentage {
  const { target, facts } = relation as PrismaRelation;
  const back = target.relations.get(facts.back)!;
  const { fields, references } = back.facts;
  // Outside PostgreSQL, a foreign key may differ from its parent's key in letter case.
  const isExact =
    target.datamodel.provider === 'postgresql' ||
    owner.key.every((name) => owner.fields.get(name)!.type.endsWith('int'));
  if (String(references) === String(owner.key) && isExact) {
    return {
      foreignKey: fields,
      where: withKeys(fields!, parents),
      readerIn: (selection) => asList(selection.key([], fields)),
    };
  }
  const where = withKeys(owner.key, parents);
  if (!back.many)
    return {
      where: { [back.name]: { is: where } },
      readerIn: (selection) => asList(selection.key([back])),
    };
  return {
    where: { [back.name]: { some: where } },
    readerIn({ select }) {
      select[back.name] = {
        where,
        select: Object.fromEntries(owner.key.map((name) => [name, true])),
      };
      return (row) =>
        (row[back.name] as PrismaObject[]).map((parent) =>
          keyFrom(owner.key.map((name) => parent[name])),
        );
    },
  };
}

function asList(read: Reader<RowKey | null>): Reader<readonly RowKey[]> {
  return (row) => [read(row)!];
}
