// Computed fields whose names start with a to-many relation, as `lines.amount` does.
import { checkEach } from '../../errors/mistakes.js';
import { hasOnlyRowsOf, identityOf } from '../../schema/identity.js';
import { byName, type Field, type Model, type Relation } from '../../schema/model.js';
import { pathOf, relationsAlong, targetAt } from '../../schema/resolve-path.js';
import { toManyDepth } from '../catalogue.js';
import type { RulesConfig } from '../rules-config.js';

const namesIn = (list: unknown): string[] =>
  (Array.isArray(list) ? list : []).map((entry) => String(entry?.name ?? entry));

/** The relations that `name` starts with, if rows may hold a list of their rows. */
export function includedAlong(
  model: Model,
  name: string,
  config: RulesConfig,
): readonly Relation[] {
  const relations = relationsAlong(model, name);
  if (toManyDepth({ relations }) === 0) return [];
  const list = pathOf(relations.slice(0, relations.findIndex(({ many }) => many) + 1));
  const isNative = isNativeRule(config.computed![name]!);
  const returned = [config.includes, config.fields, config.select, config.defaultFields];
  const isIncluded = returned
    .flatMap(namesIn)
    .some((one) => `${one}.`.startsWith(`${list}.`) && (isNative || one !== name));
  const isReturned = returned.flatMap(namesIn).includes(name);
  if (!isIncluded || !(isNative || isReturned)) return [];
  if (!isNative)
    throw new Error(
      `only a native field can be computed for each row of "${list}"; for one value, choose a name that does not start with that relation`,
    );
  if (!relations.at(-1)!.many)
    throw new Error(
      `for a value in each row of "${list}", name it "${list}.${name.split('.').at(-1)}"`,
    );
  return relations;
}

const isNativeRule = (rule: object): boolean => 'sql' in rule || 'mongo' in rule || 'js' in rule;

/** `field` as the rows at `owner` have it. Its paths start there, and may repeat the way there. */
export function asRelatedField(field: Field, owner: string): Field {
  const computed = field.computed as Extract<Field['computed'], { kind: 'native' }>;
  const paths = computed.paths.map((path) => pathFrom(owner, path));
  return { ...field, name: pathFrom(owner, field.name), computed: { ...computed, owner, paths } };
}

export const pathFrom = (owner: string, path: string): string =>
  owner && path.startsWith(`${owner}.`) ? path.slice(owner.length + 1) : path;

/** A copy of `model`, in which the rows behind `relations` have one more field. */
export function withFieldAt(model: Model, relations: readonly Relation[], field: Field): Model {
  const [next, identity] = [
    relations[0] && model.relations.get(relations[0].name),
    identityOf(model),
  ];
  if (!next) return { ...model, identity, fields: byName([...model.fields.values(), field]) };
  const changed = { ...next, target: withFieldAt(next.target, relations.slice(1), field) };
  return { ...model, identity, relations: byName([...model.relations.values(), changed]) };
}

export const ownerOf = ({ computed }: Field): string =>
  (computed?.kind === 'native' && computed.owner) || '';

/** A plan knows a field by its model and its name, whatever path has led there. */
export function expectDistinctNames(model: Model, fields: readonly Field[]): void {
  const modelOf = (field: Field): Model => targetAt(model, ownerOf(field)) ?? model;
  checkEach(fields.filter(ownerOf), (field) => {
    const isTaken = fields.some(
      (other) =>
        other !== field &&
        other.name === field.name &&
        hasOnlyRowsOf(modelOf(other), modelOf(field)),
    );
    if (isTaken)
      throw new Error(
        `${modelOf(field).name} has two computed fields called "${field.name}"; rename the one behind "${ownerOf(field)}"`,
      );
  });
}
