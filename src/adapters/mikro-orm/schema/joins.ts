// How a relation leads from one table to another.
import type { ColumnPairs } from '../../../sql/tables/table.js';
import { holdsKey, type Meta, type Property } from '../internals.js';
import type { Orm } from '../orm.js';
import { isJoinedByFormula } from './formulas.js';

interface Route {
  readonly on: ColumnPairs;
  readonly pivot?: { readonly meta: Meta; readonly on: ColumnPairs };
}

export const keyColumnsOf = ({ primaryKeys, properties }: Meta): string[] =>
  primaryKeys.flatMap((name) => properties[name]!.fieldNames);

const owningSide = (prop: Property): Property =>
  prop.mappedBy ? prop.targetMeta!.properties[prop.mappedBy]! : prop;

/** Why no equality of columns can follow a relation. */
export function whyUnreadable(orm: Orm, meta: Meta, prop: Property): string | undefined {
  const owning = owningSide(prop);
  const reasons = {
    'it is polymorphic': prop.polymorphic || owning.polymorphic,
    'it has `through`': prop.through,
    'it is joined by a formula': isJoinedByFormula(
      orm,
      owning === prop ? meta : prop.targetMeta!,
      owning,
    ),
    'it is kept inside JSON': owning.object,
    'it has a different column in each subclass': owning.stiFieldNames,
    'it is of an unknown kind': !/^[1m]:[1mn]$/.test(prop.kind),
  };
  return Object.entries(reasons).find(([, holds]) => holds)?.[0];
}

export function routeOf(orm: Orm, meta: Meta, prop: Property): Route {
  const { quote } = orm.dialect;
  const paired = (near: readonly string[], far: readonly string[]): ColumnPairs =>
    near.map((name, at) => [quote(name), quote(far[at]!)]);
  const owning = owningSide(prop);
  if (holdsKey(prop)) return { on: paired(prop.fieldNames, prop.referencedColumnNames) };
  if (String(prop.kind) !== 'm:n')
    return { on: paired(owning.referencedColumnNames, owning.fieldNames) };
  const sides = [owning.joinColumns, owning.inverseJoinColumns];
  const [near, far] = owning === prop ? sides : sides.reverse();
  return {
    on: paired(keyColumnsOf(meta), near!),
    pivot: {
      meta: orm.find(owning.pivotEntity)!,
      on: paired(far!, keyColumnsOf(prop.targetMeta!)),
    },
  };
}
