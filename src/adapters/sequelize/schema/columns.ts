import type { Use } from '../../../schema/model.js';
import { isExcluded, isTransformed } from '../../../schema/serializer-rules.js';
import { dialectOf } from '../connection.js';
import {
  columnName,
  isExcludedBy,
  originalOf,
  scopeOf,
  type SequelizeModel,
} from '../internals.js';
import { ANYTHING, isCustom, isVirtual, typeOfAttribute } from './attribute-types.js';
import { shownAlone } from './getter-values.js';
import type { Attribute } from './getters.js';

export function toColumn(model: SequelizeModel, name: string): Attribute {
  const attribute = model.getAttributes()[name]!;
  const common = {
    name,
    owner: model,
    hidden: isExcludedBy(scopeOf(model), name),
    unlisted: isExcluded(originalOf(model), name),
    mask: isTransformed(model, name) ? ('serializer' as const) : undefined,
  };
  if (isVirtual(attribute)) return { ...common, ...VIRTUAL };

  const type = typeOfAttribute(attribute, dialectOf(model).name);
  const column = columnName(model, name);
  const plain: Attribute = {
    stored: type,
    ...type,
    ...common,
    nullable: attribute.allowNull !== false && !attribute.primaryKey,
    expression: (alias) => `${alias}.${column}`,
  };
  // Exact numbers are read as text, and an instance holds whatever the driver and its parsers make of them.
  const isParsed = type.type === 'bigint' || type.type === 'decimal' || isCustom(attribute);
  const held = isParsed
    ? { ...plain, stored: ANYTHING, array: false, fromStored: undefined }
    : plain;
  const hasGetter = attribute.get ?? model.options.getterMethods?.[name];
  if (!hasGetter && !isCustom(attribute)) return { ...plain, held };
  return {
    ...plain,
    held,
    hasGetter: true,
    shown: ANYTHING,
    // A group of rows has no other attributes to give the getter.
    fromStored: (cell) => (cell === null ? null : (shownAlone(model, name, cell) ?? cell)),
  };
}

const VIRTUAL = {
  ...ANYTHING,
  stored: ANYTHING,
  shown: ANYTHING,
  nullable: true,
  optIn: true,
  isVirtual: true,
  hasGetter: true,
  expression: (): string => 'NULL',
};

export function limitation({ kind, field }: Use): string | undefined {
  return kind === 'filter' && (field as Attribute).isVirtual
    ? 'a virtual attribute is not in the database'
    : undefined;
}
