// TypeORM's save takes an entity for the whole truth: it would clear a relation that a scope hid,
// orphan the rows missing from a list, and store JSON without its sensitive keys. It reads and
// writes every property through its metadata, so that is where a listed entity is guarded.
import type { EntityMetadata } from 'typeorm';
import { refuseSave, type Loss } from '../../../rows/entities/kept.js';
import { cachedBy } from '../../../schema/lazy.js';

type Column = EntityMetadata['columns'][number];
type Member = Column | EntityMetadata['relations'][number];

/** A symbol goes into a spread copy and stays out of JSON. With no value, `toEqual` passes over it too. */
function mark(entity: object, symbol: symbol): void {
  Reflect.set(entity, symbol, undefined);
}

interface Guard {
  /** Marks an entity whose null may stand for a hidden row. */
  readonly unsure: symbol;
  /** Each marks an entity that has less than is stored. */
  readonly lossMarks: Map<Loss, symbol>;
  /** A value may be moved to another object. */
  readonly partialValues: WeakMap<object, Loss>;
}

const guardOf = cachedBy((member: Member): Guard => {
  const label = `${member.entityMetadata.name}.${member.propertyPath}`;
  const unsure = Symbol(`${label} may be hidden`);
  const guard: Guard = { unsure, lossMarks: new Map(), partialValues: new WeakMap() };
  const read = member.getEntityValue.bind(member);
  member.getEntityValue = (entity: object, ...more: [boolean?]): unknown => {
    const value: unknown = read(entity, ...more);
    if (value === undefined) return undefined;
    if (Object.hasOwn(entity, unsure)) {
      if (value === null) return undefined;
      // The app has put a row in its place, so a later null is the app's own.
      Reflect.deleteProperty(entity, unsure);
    }
    for (const [loss, symbol] of guard.lossMarks)
      if (Object.hasOwn(entity, symbol)) refuseSave(label, loss);
    const loss = guard.partialValues.get(value as object);
    if (loss) refuseSave(label, loss);
    return value;
  };
  return guard;
});

/** A save goes by the repository's metadata, which may be that of any class in the table. */
const familyOf = cachedBy((own: EntityMetadata): EntityMetadata[] => {
  const root = own.parentEntityMetadata ?? own;
  const isAbove = ({ target }: EntityMetadata): boolean =>
    (own.inheritanceTree as unknown[]).includes(target);
  return [...new Set([own, root, ...root.childEntityMetadatas.filter(isAbove)])];
});

/** One property may be both a relation and its join column. */
const guardsAt = (own: EntityMetadata, path: string): Guard[] =>
  familyOf(own)
    .flatMap((one) => [
      one.findRelationWithPropertyPath(path),
      one.findColumnWithPropertyPathStrict(path),
    ])
    .flatMap((member) => (member && !(member as Column).isVirtual ? guardOf(member) : []));

export function keepHiddenRow(entity: object, own: EntityMetadata, path: string): void {
  for (const { unsure } of guardsAt(own, path)) mark(entity, unsure);
}

export function forbidSaving(
  entity: object,
  own: EntityMetadata,
  path: string,
  value: unknown,
  loss: Loss,
): void {
  for (const { lossMarks, partialValues } of guardsAt(own, path)) {
    if (!lossMarks.has(loss)) lossMarks.set(loss, Symbol(`${own.name}.${path} is ${loss}`));
    mark(entity, lossMarks.get(loss)!);
    if (typeof value === 'object' && value !== null) partialValues.set(value, loss);
  }
}

const LACKS_COLUMNS = Symbol('lacks columns');

const lacksColumns = (entity: unknown): boolean => LACKS_COLUMNS in Object(entity);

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
      foundAbsent = value === undefined && lacksColumns(entity) ? entity : undefined;
      return value;
    };
    column.setEntityValue = (entity, value: unknown): void => {
      const isFilledIn = column.asExpression
        ? lacksColumns(entity) && read(entity) === undefined
        : value === null && foundAbsent === entity;
      foundAbsent = undefined;
      if (!isFilledIn) write(entity, value);
    };
  }
  return true;
});

/** What the entity lacks stays absent through any number of saves. */
export function keepAbsent(entity: object, own: EntityMetadata): void {
  familyOf(own).forEach(keepAbsentColumns);
  mark(entity, LACKS_COLUMNS);
}
