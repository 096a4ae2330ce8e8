import { cachedBy, cachedByName } from '../../../schema/lazy.js';
import { byName } from '../../../schema/model.js';
import type { Column, ColumnPairs, Link, StoredType, Table } from '../../../sql/tables/table.js';
import { nativeNameOf, type PrismaField } from '../schema/field-types.js';
import { qualified } from '../schema/namespace.js';
import { backOf, factsOf, type PrismaModel, type PrismaRelation } from '../schema/prisma-model.js';
import { asShown } from '../values.js';
import { DIALECTS } from './dialects.js';

const MOST_NAMESPACES = 1000;

/** The tables of Prisma's models, where those with no `@@schema` are in this namespace. */
export const tablesIn = cachedByName(MOST_NAMESPACES, (namespace) => {
  const tableOf: (model: PrismaModel) => Table = cachedBy((model: PrismaModel): Table => {
    const { quote } = DIALECTS[model.datamodel.provider]!;
    const links = Array.from(model.relations.values(), (relation): Link => {
      const { name, many, nullable, facts } = relation;
      const { junction } = facts;
      return {
        name,
        many,
        nullable,
        on: pairsOf(model, relation),
        lacksUnique: backOf(relation).facts.unchecked,
        junction: junction && {
          from: qualified(junction, namespace, quote),
          on: pairsOf(relation.target, backOf(relation)).map(([key, own]) => [own, key]),
        },
        get target(): Table {
          return tableOf(relation.target);
        },
      };
    });
    return {
      ...model,
      variantOf: model.variantOf && tableOf(model.variantOf as PrismaModel),
      from: qualified(factsOf(model), namespace, quote),
      fields: byName(Array.from(model.fields.values(), toColumn)),
      relations: byName(links),
    };
  });
  return tableOf;
});

function columnName(model: PrismaModel, field: string): string {
  const { column = field } = factsOf(model).fields[field] ?? {};
  return DIALECTS[model.datamodel.provider]!.quote(column);
}

/** From the owner to the junction, if there is one, else to the target. */
function pairsOf(owner: PrismaModel, relation: PrismaRelation): ColumnPairs {
  const { fields, references, junction } = relation.facts;
  const { quote } = DIALECTS[owner.datamodel.provider]!;
  if (junction) return [[columnName(owner, factsOf(owner).key[0]!), quote(junction.column)]];
  const back = backOf(relation).facts;
  const [near, far] = fields ? [fields, references!] : [back.references!, back.fields!];
  return near.map((name, at) => [columnName(owner, name), columnName(relation.target, far[at]!)]);
}

function toColumn(field: PrismaField): Column {
  const { facts, provider } = field;
  const name = DIALECTS[provider]!.quote(facts.column ?? field.name);
  const { values, labels } = facts;
  const item = itemReader(field);
  const fromItem = item && ((cell: unknown): unknown => (cell === null ? null : item(cell)));
  // Prisma reads a null list as an empty one.
  const fromList = (cell: unknown): unknown =>
    ((cell ?? []) as unknown[]).map(fromItem ?? ((one): unknown => one));
  return {
    ...field,
    expression: (alias) => `${alias}.${name}`,
    stored: storedTypeOf(field),
    toStored: labels && ((value): unknown => labels[values!.indexOf(value as string)] ?? value),
    fromStored: facts.list ? fromList : fromItem,
  };
}

function storedTypeOf(field: PrismaField): StoredType {
  const { type, values, min, max, precision, scale, singlePrecision, facts, provider } = field;
  const isJson = facts.type === 'Json' && !facts.list;
  // On PostgreSQL, Prisma parses it. A cast to text would be made for every row that is sorted.
  const json = isJson && provider !== 'postgresql';
  const native = nativeNameOf(field);
  return {
    ...{ type, values, min, max, precision, scale, singlePrecision, json },
    hasJsonNull: isJson && facts.optional,
    nativeEnum: provider !== 'sqlite',
    comparedAs: native === 'Money' && !facts.list ? 'number' : undefined,
    isYear: native === 'Year',
    // Prisma drops its offset, so no cursor can hold it.
    isGuessed: native === 'Timetz',
  };
}

/** From a cell that is not null to what rows hold, where the two differ. */
function itemReader(field: PrismaField): ((cell: unknown) => unknown) | undefined {
  const { values, labels } = field.facts;
  if (labels) return (cell) => values![labels.indexOf(cell as string)] ?? cell;
  if (field.type === 'boolean') return (cell) => (typeof cell === 'number' ? cell === 1 : cell);
  // A `Timetz` comes as a Date.
  return (
    field.shown && ((cell): unknown => (typeof cell === 'string' ? asShown(field, cell) : cell))
  );
}
