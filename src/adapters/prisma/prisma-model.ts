import { OPERATORS } from '../../ast/operators.js';
import { unknownName } from '../../errors/expect.js';
import { cachedBy } from '../../schema/lazy.js';
import {
  byName,
  type Field,
  type Model,
  type Relation,
  type Schema,
  type Use,
  type ValueType,
} from '../../schema/model.js';
import { typeOfSqlName } from '../../sql/type-names.js';
import type { Datamodel, FieldFacts, PrismaRow, RelationFacts } from './datamodel.js';

export interface PrismaField extends Field {
  /** The column holds microseconds, which Prisma drops. */
  readonly isFine: boolean;
}

export interface PrismaRelation extends Relation {
  readonly target: PrismaModel;
  readonly facts: RelationFacts;
}

export interface PrismaModel extends Model {
  readonly datamodel: Datamodel;
  readonly relations: ReadonlyMap<string, PrismaRelation>;
}

/** The client's `omit` option: by model in lower camel case, then by field. */
export type Omissions = Readonly<Record<string, Readonly<Record<string, boolean>> | undefined>>;

const NO_OMISSIONS: Omissions = {};

/** Reads types, keys and relations from the `datamodel` that the generator wrote. */
export function prismaSchema<D extends Datamodel, Name extends keyof D['models'] & string>(
  datamodel: D,
  name: Name,
): Schema<PrismaRow<D, Name>> {
  if (!Object.hasOwn(datamodel.models, name))
    throw unknownName('a Prisma model', name, Object.keys(datamodel.models));
  return { model: modelNamed(datamodel, name) };
}

export function modelNamed(
  datamodel: Datamodel,
  name: string,
  omissions = NO_OMISSIONS,
): PrismaModel {
  return models(datamodel)(omissions).get(name)!;
}

export const delegateName = (model: string): string => model[0]!.toLowerCase() + model.slice(1);

const models = cachedBy((datamodel: Datamodel) =>
  cachedBy((omissions: Omissions) => {
    const toRelation = ([name, facts]: [string, RelationFacts]): PrismaRelation => ({
      name,
      facts,
      many: facts.list === true,
      nullable: facts.list ?? facts.optional ?? false,
      get target(): PrismaModel {
        return all.get(facts.model)!;
      },
    });
    const all: Map<string, PrismaModel> = byName(
      Object.entries(datamodel.models).map(([name, { key, fields, relations }]) => ({
        name,
        key,
        datamodel,
        fields: byName(
          Object.entries(fields).map(([field, facts]) =>
            toField(field, facts, omissions[delegateName(name)]?.[field]),
          ),
        ),
        relations: byName(Object.entries(relations).map(toRelation)),
        limitation: (use: Use) => limitationOf(use, datamodel),
        supersedesSchema: omissions !== NO_OMISSIONS,
      })),
    );
    return all;
  }),
);

function toField(name: string, facts: FieldFacts, hidden: boolean | undefined): PrismaField {
  const type = typeOf(facts);
  const [native, digits = native?.startsWith('Timestamp') ? '6' : '3'] = facts.native ?? [];
  const array = facts.list && type.type !== 'opaque';
  return {
    ...type,
    name,
    hidden,
    array,
    nullable: facts.optional ?? facts.list ?? false,
    isFine: type.type === 'datetime' && Number(digits) > 3,
  };
}

const DEFAULT_NATIVE_TYPES: Readonly<Record<string, readonly string[]>> = {
  String: ['text'],
  Int: ['int'],
  BigInt: ['bigint'],
  Float: ['double'],
  Decimal: ['decimal', '65', '30'],
  Boolean: ['boolean'],
  DateTime: ['timestamp'],
};

function typeOf({ type, native, values }: FieldFacts): ValueType {
  if (values) return { type: 'enum', values };
  const named = ([name = '', precision, scale]: readonly string[] = []): ValueType =>
    typeOfSqlName(name.replace(/^Unsigned|Precision$/g, ''), {
      unsigned: name.startsWith('Unsigned'),
      precision: precision ? Number(precision) : undefined,
      scale: scale ? Number(scale) : undefined,
    });
  const [usual, own] = [
    named(DEFAULT_NATIVE_TYPES[type]),
    named(native ?? DEFAULT_NATIVE_TYPES[type]),
  ];
  if (own.type === usual.type || own.type === 'uuid' || own.type === 'date') return own;
  // A native type such as `Time` or `Inet` cannot take every value of Prisma's type.
  return own.type === 'opaque' ? own : usual;
}

function limitationOf(use: Use, { provider }: Datamodel): string | undefined {
  if (use.field.computed?.kind === 'native') return 'Prisma has no expressions';
  const isText = use.kind === 'filter' && /text|pattern/.test(OPERATORS[use.operator].family);
  return isText && provider !== 'postgresql'
    ? 'Prisma controls letter case and wildcards on PostgreSQL alone'
    : undefined;
}
