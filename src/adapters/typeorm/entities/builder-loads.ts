import type { EntityMetadata, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { joinPath } from '../../../schema/resolve-path.js';

/** What a builder puts into its entities beside their columns. */
export interface Loads {
  /** The relations that it joins and selects, by their paths from its own entity. */
  readonly preloaded: string[];
  /** The relations whose rows, ids or count it maps to another property. */
  readonly mapped: string[];
  /** The properties and aliases that it fills by no such path. */
  readonly others: string[];
}

interface Mapping {
  readonly parentAlias?: string;
  readonly relation?: EntityMetadata['relations'][number];
  readonly mapToProperty?: string;
}

export function loadsOf(builder: SelectQueryBuilder<ObjectLiteral> | undefined): Loads {
  const loads: Loads = { preloaded: [], mapped: [], others: [] };
  if (!builder) return loads;
  const { joinAttributes, relationIdAttributes } = builder.expressionMap;
  // TypeORM 1 has no `loadRelationCountAndMap`.
  const counts = (Reflect.get(builder.expressionMap, 'relationCountAttributes') ?? []) as Mapping[];
  const paths = new Map([[builder.alias, '']]);
  const pathOf = ({ parentAlias, relation }: Mapping): string | undefined =>
    relation && paths.has(parentAlias!)
      ? joinPath(paths.get(parentAlias!)!, relation.propertyPath)
      : undefined;
  const addMapped = (one: Mapping): void => {
    const path = pathOf(one);
    if (path) loads.mapped.push(path);
    else loads.others.push(one.mapToProperty!);
  };

  const belowMapped = new Set<string | undefined>();
  for (const join of joinAttributes.filter(({ isSelected }) => isSelected)) {
    const path = pathOf(join);
    if (join.mapToProperty !== undefined) {
      belowMapped.add(join.alias.name);
      addMapped(join);
    } else if (path) {
      paths.set(join.alias.name, path);
      loads.preloaded.push(path);
    } else if (belowMapped.has(join.parentAlias)) {
      loads.others.push(join.alias.name);
    }
  }
  // The id in a row's own join column is an ordinary field.
  const ids = relationIdAttributes.filter(({ relation }) => !relation.isWithJoinColumn);
  [...ids, ...counts].forEach(addMapped);
  return loads;
}
