import { OPERATORS } from '../../../ast/operators.js';
import { unknownName } from '../../../errors/expect.js';
import type { ScopedRelation } from '../../../plan/plan.js';
import { keyedBy, namedKey, type SchemaOptions } from '../../../schema/keyed.js';
import { cachedBy } from '../../../schema/lazy.js';
import { byName, type Model, type Schema, type Use } from '../../../schema/model.js';
import type { Datamodel, ModelFacts, RelationFacts } from './datamodel.js';
import { DATAMODEL_FORMAT, providerOf } from './datamodel.js';
import { toField, type PrismaField } from './field-types.js';
import type { PrismaRow } from './row-types.js';

export interface PrismaRelation extends ScopedRelation {
  readonly target: PrismaModel;
  readonly facts: RelationFacts;
}

export interface PrismaModel extends Model {
  readonly datamodel: Datamodel;
  readonly fields: ReadonlyMap<string, PrismaField>;
  readonly relations: ReadonlyMap<string, PrismaRelation>;
}

/** The client's `omit` option: by model in lower camel case, then by field. */
export type Omissions = Readonly<Record<string, Readonly<Record<string, boolean>> | undefined>>;

const NO_OMISSIONS: Omissions = {};

/**
 * Reads types, keys and relations from the `datamodel` that the generator wrote.
 *
 * @example
 * ```ts
 * defineRules({ schema: prismaSchema(datamodel, 'Book'), filters: ['name'] });
 * ```
 */
export function prismaSchema<D extends Datamodel, Name extends keyof D['models'] & string>(
  datamodel: D,
  name: Name,
  options?: SchemaOptions,
): Schema<PrismaRow<D, Name>> {
  const key = namedKey('prismaSchema', options);
  if (datamodel.format !== DATAMODEL_FORMAT)
    throw new Error(
      'prismaSchema: the datamodel was written by another version of nestjs-dynamic-query; run `prisma generate`',
    );
  if (!Object.hasOwn(datamodel.models, name))
    throw unknownName('a Prisma model', name, Object.keys(datamodel.models));
  return { model: keyedBy(modelNamed(datamodel, name), key) };
}

export function modelNamed(
  datamodel: Datamodel,
  name: string,
  omissions = NO_OMISSIONS,
): PrismaModel {
  return models(datamodel)(omissions).get(name)!;
}

export const delegateName = (model: string): string => model[0]!.toLowerCase() + model.slice(1);

export const factsOf = ({ datamodel, name }: PrismaModel): ModelFacts => datamodel.models[name]!;

export const backOf = ({ target, facts }: PrismaRelation): PrismaRelation =>
  target.relations.get(facts.back)!;

/** The text fields, on either side, that a relation's rows are matched by. */
export function textKeysOf(relation: PrismaRelation): PrismaField[] {
  return [relation, backOf(relation)]
    .flatMap(({ target, facts }) =>
      (facts.junction ? target.key : (facts.references ?? [])).map((name) =>
        target.fields.get(name)!,
      ),
    )
    .filter(({ type }) => type === 'string');
}

const models = cachedBy((datamodel: Datamodel) =>
  cachedBy((omissions: Omissions) => {
    const toRelation = ([name, facts]: [string, RelationFacts]): PrismaRelation => ({
      name,
      facts,
      many: facts.list === true,
      nullable: facts.list ?? facts.optional ?? false,
      leavesMissingRowsUnplaced: true,
      get target(): PrismaModel {
        return withSomeKey(all.get(facts.model)!);
      },
    });
    const all: Map<string, PrismaModel> = byName(
      Object.entries(datamodel.models).map(([name, { key, fields, relations }]) => ({
        name,
        identity: { marks: [fields], bases: [] },
        key,
        datamodel,
        fields: byName(
          Object.entries(fields).map(([field, facts]) => ({
            ...toField(field, facts, datamodel.provider),
            hidden: omissions[delegateName(name)]?.[field],
          })),
        ),
        relations: byName(Object.entries(relations).map(toRelation)),
        limitation: (use: Use) => limitationOf(use, datamodel),
        supersedesSchema: omissions !== NO_OMISSIONS,
      })),
    );
    return all;
  }),
);

/** The rows of a related view with no key are told apart, and ordered, by all their values. */
const withSomeKey = cachedBy((model: PrismaModel): PrismaModel => {
  if (model.key.length > 0) return model;
  const plain = [...model.fields.values()].filter(({ type, array }) => type !== 'opaque' && !array);
  return { ...model, key: plain.map(({ name }) => name) };
});

function limitationOf(use: Use, datamodel: Datamodel): string | undefined {
  const { provider } = datamodel;
  if (use.field.computed?.kind === 'native' && !providerOf(datamodel).hasSql)
    return `a native computed field needs PostgreSQL, MySQL or SQLite, and Prisma's provider is ${provider}`;
  if (use.kind !== 'filter') return undefined;
  if (use.field.array && use.field.type === 'time' && use.operator !== 'isNull')
    return 'Prisma cannot look for a time in a list';
  const isText = /text|pattern/.test(OPERATORS[use.operator].family);
  return isText && !providerOf(datamodel).hasSql
    ? `text operators need PostgreSQL, MySQL or SQLite, and Prisma's provider is ${provider}`
    : undefined;
}
