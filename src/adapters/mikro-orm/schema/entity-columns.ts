import type { Column } from '../../../sql/tables/table.js';
import { later, refused } from '../deferred-sql.js';
import { visibleKey } from '../guards.js';
import { holdsKey, isRelation, propertiesOf, type Meta, type Property } from '../internals.js';
import type { Orm } from '../orm.js';
import { shownTypeOf, typeOf } from './column-types.js';
import { formulaOf } from './formulas.js';
import { whyUnreadable } from './joins.js';
import { isUnlisted, maskOf } from './unlisted.js';

/** The scalar properties that the columns of a key or a foreign key come down to. */
function scalarsBehind(prop: Property): Property[] {
  if (!isRelation(prop)) return [prop];
  const { primaryKeys, properties } = prop.targetMeta!;
  const { targetKey } = prop as { targetKey?: string };
  return (targetKey ? [targetKey] : primaryKeys).flatMap((name) =>
    scalarsBehind(properties[name]!),
  );
}

export function columnsOf(orm: Orm, meta: Meta): { key: string[]; columns: Column[] } {
  const all = propertiesOf(meta).map(([name, chain]) => ({ name, chain, prop: chain.at(-1)! }));
  const stored = all.flatMap(({ prop }) => (prop.persist === false ? [] : (prop.fieldNames ?? [])));
  // With `persist: false`, a property may still show the column of another.
  const scalars = all.filter(
    ({ prop }) =>
      !isRelation(prop) &&
      (prop.formula ||
        meta.virtual ||
        prop.persist !== false ||
        stored.includes(prop.fieldNames?.[0] ?? '')) &&
      !(prop.getter && prop.persist === false),
  );
  const scalarAt = (column: string): string | undefined =>
    scalars.find(({ prop }) => !prop.formula && prop.fieldNames[0] === column)?.name;
  const plain =
    (column: string): Column['expression'] =>
    (alias) =>
      `${alias}.${orm.dialect.quote(column)}`;
  const common = ({
    name,
    chain,
    prop,
  }: (typeof all)[number]): Pick<Column, 'name' | 'nullable' | 'unlisted' | 'optIn'> => ({
    name,
    nullable: Boolean(prop.formula || meta.virtual) || chain.some(({ nullable }) => nullable),
    unlisted: isUnlisted(meta, chain),
    optIn:
      chain.some((one) => one.lazy || one.inherited || one.serializer || one.stiFieldNames) ||
      (prop.name === meta.root.discriminatorColumn && prop.userDefined === false),
  });

  const columns = scalars.map((one): Column => {
    const { prop } = one;
    const { inSql = (text: string): string => text, ...type } = shownTypeOf(orm, prop);
    const value = prop.formula
      ? later(orm, (session, alias) => formulaOf(orm, meta, prop, alias, session.schemaOf(meta)))
      : prop.stiFieldNames
        ? refused(
            orm,
            `${meta.className}.${one.name}, which has a different column in each subclass`,
          )
        : plain(prop.fieldNames[0]!);
    return {
      ...type,
      ...common(one),
      ...maskOf(meta, one.chain, type.mask),
      expression: (alias) => inSql(value(alias)),
      storedExpression: value,
    };
  });

  // A foreign key is a field of the relation's name, unless a property of its own shows it.
  const key = new Map(scalars.map(({ name, prop }) => [prop.name, [name]]));
  for (const one of all.filter(({ prop }) => holdsKey(prop) && !whyUnreadable(orm, meta, prop))) {
    const { prop } = one;
    const isComposite = prop.fieldNames.length > 1;
    if (isComposite && !prop.primary) continue;
    const names = prop.fieldNames.map((column, at) => {
      const shown = scalarAt(column);
      if (shown) return shown;
      const { inSql = (text: string): string => text, ...type } = typeOf(
        orm,
        scalarsBehind(prop)[at]!,
      );
      const name = isComposite ? `${one.name}#${at}` : one.name;
      const value =
        prop.nullable && !prop.primary
          ? later(orm, (session, alias) => visibleKey(session, meta, prop, alias))
          : plain(column);
      const expression: Column['expression'] = (alias) => inSql(value(alias));
      columns.push({
        ...type,
        ...common(one),
        ...maskOf(meta, one.chain, type.mask),
        name,
        hidden: isComposite,
        expression,
        storedExpression: value,
      });
      return name;
    });
    key.set(prop.name, names);
  }
  return { key: meta.primaryKeys.flatMap((name) => key.get(name) ?? []), columns };
}
