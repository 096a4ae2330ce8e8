// TypeORM's save takes an entity for the whole truth: it would clear a relation that a scope hid,
// orphan the rows missing from a list, and store JSON without its sensitive keys. It reads and
// writes every property through its metadata, so that is where a listed entity is guarded.
import type { EntityMetadata } from 'typeorm';
import { refuseSave, type Loss } from '../../../rows/entities/kept.js';
import { cachedBy } from '../../../schema/lazy.js';

type Column = EntityMetadata['columns'][number];
type Member = Column | EntityMetadata['relations'][number];

interface Guard {
  /** By the entity, and by the value too, which a copy of the entity shares. */
  readonly losses: WeakMap<object, Loss>;
  /** The entities whose null may stand for a hidden row. */
  readonly unsure: WeakSet<object>;
}

const guardOf = cachedBy((member: Member): Guard => {
  const guard: Guard = { losses: new WeakMap(), unsure: new WeakSet() };
  const read = member.getEntityValue.bind(member);
  member.getEntityValue = (entity: object, ...more: [boolean?]): unknown => {
    const value: unknown = read(entity, ...more);
    if (value === undefined || (value === null && guard.unsure.has(entity))) return undefined;
    const loss = guard.losses.get(entity) ?? guard.losses.get(value as object);
    if (loss) refuseSave(`${member.entityMetadata.name}.${member.propertyPath}`, loss);
    return value;
  };
  return guard;
});

export function keepHiddenRow(entity: object, relation: Member): void {
  guardOf(relation).unsure.add(entity);
}

export function forbidSaving(entity: object, member: Member, value: unknown, loss: Loss): void {
  const { losses } = guardOf(member);
  losses.set(entity, loss);
  if (typeof value === 'object' && value !== null) losses.set(value, loss);
}

const listed = new WeakSet<object>();

/**
 * After a save, TypeORM sets each missing nullable column to null, which the next save would store.
 * It reads the entity just before, unlike `merge`, whose null is the app's own. It also fills in
 * the generated columns that the database returns.
 */
const keepAbsentColumns = cachedBy(({ columns }: EntityMetadata) => {
  for (const column of columns.filter((one) => one.isNullable || one.asExpression)) {
    const [read, write] = [column.getEntityValue.bind(column), column.setEntityValue.bind(column)];
    let foundAbsent: object | undefined;
    column.getEntityValue = (entity, transform): unknown => {
      const value: unknown = read(entity, transform);
      foundAbsent = value === undefined && listed.has(entity) ? entity : undefined;
      return value;
    };
    column.setEntityValue = (entity, value: unknown): void => {
      const isFilledIn = column.asExpression
        ? listed.has(entity) && read(entity) === undefined
        : value === null && foundAbsent === entity;
      foundAbsent = undefined;
      if (!isFilledIn) write(entity, value);
    };
  }
  return true;
});

/** What the entity lacks stays absent through any number of saves. */
export function keepAbsent(entity: object, metadata: EntityMetadata): void {
  keepAbsentColumns(metadata);
  listed.add(entity);
}
