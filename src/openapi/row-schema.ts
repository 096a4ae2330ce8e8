import { fromDecorator, fromPlugin, isHidden } from '../params/documented.js';
import { hasModelScopes } from '../query/scopes/scopes.js';
import { defaultFieldsAt, listedAt } from '../rules/access/default-fields.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import { nameOfField, type RowField } from '../rules/whitelists/row-fields.js';
import { isSupported } from '../validate/parameters/supported-parameters.js';
import type { Field, Model, Relation } from '../schema/model.js';
import { joinPath, pathOf } from '../schema/resolve-path.js';
import { classAt as rowClassAt } from '../schema/row-classes.js';
import { isForGroups, isShownTo } from '../schema/serializer-rules.js';
import { modelName, type Namer } from './named-enums.js';
import {
  anyOf,
  arrayOf,
  capitalised,
  objectOf,
  orNull,
  valueSchema,
  type ApiModel,
  type SchemaObject,
} from './schema-object.js';
import {
  objectWith,
  serializedMembers,
  type KnownSerializer,
  type Member,
} from './serialized-members.js';

/** The rows at the path `level`, or the embedded object at `prefix` in them. */
interface Place {
  readonly model: Model;
  readonly level: string;
  readonly prefix: string;
}

/** All that a row of the route may hold. What a client can leave out is optional. */
export function rowSchema(
  rules: CompiledRules,
  name: Namer,
  serializer?: KnownSerializer,
): SchemaObject {
  const { catalogue } = rules;
  const combined = rules.distinctRows || !isSupported('distinct', rules) ? [] : [rules.distinct];
  const targets = [rules.includes, rules.fields, rules.defaultFields, ...combined].flatMap(
    (list): RowField[] => [...list.rules.values()],
  );
  if (!catalogue.model) {
    const names = targets.map((one) => [headOf(nameOfField(one)), {}]);
    const required = [...new Set(rules.select.names.map(headOf))];
    return { ...objectOf(Object.fromEntries(names), required), additionalProperties: true };
  }
  const rootType = serializer?.options.type;
  const root = { model: catalogue.model, level: '', prefix: '' };
  const isCopied = rootType !== undefined && rootType !== classAt(root);

  function fieldsAt({ model, level }: Place): Member[] {
    const listed = [rules.fields, ...combined].flatMap((list) => listedAt(list, level));
    const isCombined = [...(combined[0]?.rules.values() ?? [])].some(
      ({ relations }) => level === '' || `${pathOf(relations)}.`.startsWith(`${level}.`),
    );
    // Which class a row has, and so what its serializer shows, is not known before it is read.
    const varies = serializer !== undefined && Boolean(model.subclasses?.()[0]);
    const isFixed = (listed.length === 0 || !rules.offersFields) && !isCombined;
    const held = new Map(
      [...defaultFieldsAt(rules, level), ...listed].map((one) => [nameOfField(one), one]),
    );
    const isWhole = (): boolean =>
      catalogue.fieldsAt(level).every(({ path }) => held.has(path) && !held.get(path)!.renamed);
    const forGroups = [...(serializer ? model.fields.values() : [])].filter(
      (field) => isOffered({ model, level, prefix: '' }, field) && isWhole(),
    );
    return [
      ...Array.from(held, ([name, one]) =>
        memberOf(inRows(one, rules), !varies && (isFixed || rules.select.rules.has(name))),
      ),
      ...forGroups.map((field) => memberOf(field, false)),
    ];
  }

  function isOffered(place: Place, { name, hidden }: Field): boolean {
    const keys = name.split('.');
    const [key, owner] = [keys.pop()!, classAt({ ...place, prefix: keys.join('.') })];
    return (
      !hidden &&
      isForGroups(owner, key) &&
      !catalogue.isSensitiveBelow(place.level, joinPath(place.level, name)) &&
      (serializer!.mayVary || isShownTo(owner, key, serializer!.options.groups))
    );
  }

  function rowAt(
    place: Place,
    below: readonly (readonly Relation[])[],
    type: unknown,
  ): SchemaObject {
    const next = new Set(below.flatMap((relations) => relations.slice(0, 1)));
    const relations = Array.from(next, (relation): Member => {
      const { target: model, many } = relation;
      const level = joinPath(place.level, relation.name);
      const rest = below.filter(([first]) => first === relation).map((via) => via.slice(1));
      const schemaAs = (inner: unknown): SchemaObject => {
        const row = rowAt({ model, level, prefix: '' }, rest, inner);
        const named = name(`${modelName(model) || capitalised(relation.name)}Row`, row, model.name);
        return many
          ? arrayOf(named)
          : relation.nullable || mayHide(rules, level)
            ? orNull(named)
            : named;
      };
      const isRequired = rules.selectedRelations.some((path) => `${path}.`.startsWith(`${level}.`));
      return { name: relation.name, isRequired, isNested: true, schemaAs };
    });
    return objectAt(place, [...fieldsAt(place), ...relations], type);
  }

  function objectAt(place: Place, dotted: readonly Member[], type: unknown): SchemaObject {
    const { model, level, prefix } = place;
    const members = byHead(dotted, (head, inner, innerType) =>
      objectAt({ ...place, prefix: joinPath(prefix, head) }, inner, innerType),
    );
    const own = classAt(place);
    const mayAdd = (key: string): boolean => {
      const path = joinPath(prefix, key);
      const isStored =
        model.fields.has(path) || model.relations.has(path) || classAt({ ...place, prefix: path });
      return !isStored && !catalogue.isSensitiveBelow(level, joinPath(level, path));
    };
    const documented = own ? members.flatMap((member) => documentedIn(own, member)) : members;
    const owner = { type: type ?? own, isCopied, mayAdd };
    return objectWith(serializer ? serializedMembers(documented, owner, serializer) : documented);
  }

  return rowAt(
    root,
    targets.map(({ relations }) => relations),
    rootType,
  );
}

/** Whether a scope or a trim may leave out the related row at `path`, though it is required. */
const mayHide = ({ includes, relationScopes, settings }: CompiledRules, path: string): boolean =>
  includes.get(path)?.trim !== undefined ||
  relationScopes.some(([scoped]) => scoped === path) ||
  hasModelScopes(settings);

/** The field as rows hold it. Under a public name, it is null where a row on its way is missing. */
function inRows({ field, relations, renamed }: RowField, rules: CompiledRules): Field {
  if (!renamed) return field!;
  const mayBeMissing = renamed.via.some(
    ({ nullable }, at, via) =>
      nullable || mayHide(rules, pathOf([...relations, ...via.slice(0, at + 1)])),
  );
  return { ...field!, name: renamed.key, nullable: field!.nullable || mayBeMissing };
}

const headOf = (name: string): string => name.split('.', 1)[0]!;

const classAt = ({ model, prefix }: Place): ApiModel | undefined =>
  rowClassAt(model, prefix) as ApiModel | undefined;

function memberOf(field: Field, isRequired: boolean): Member {
  const held = field.shown ?? field;
  const schema = held.array ? arrayOf(valueSchema(held)) : valueSchema(held);
  return {
    name: field.name,
    isRequired,
    isTransformed: field.mask === 'serializer',
    schemaAs: () => (field.nullable ? orNull(schema) : schema),
  };
}

/** An entity's own Swagger decorators and comments hide and describe its properties. */
function documentedIn(entity: ApiModel, member: Member): Member | [] {
  const { name, schemaAs } = member;
  if (isHidden(entity, name, undefined)) return [];
  const { description, deprecated } = {
    ...fromPlugin(entity)[name],
    ...fromDecorator(entity, name),
  };
  const notes = { ...(description ? { description } : {}), ...(deprecated ? { deprecated } : {}) };
  return { ...member, schemaAs: (type) => ({ ...schemaAs(type), ...notes }) };
}

type Embed = (head: string, inner: readonly Member[], type: unknown) => SchemaObject;

/** A dotted name belongs to an embedded object. */
function byHead(members: readonly Member[], embed: Embed): Member[] {
  const heads = new Set(members.map(({ name }) => headOf(name)));
  return Array.from(heads, (head): Member => {
    const own = members.filter(({ name }) => name === head);
    if (own.length === 1) return own[0]!;
    const inner = members
      .filter(({ name }) => name.startsWith(`${head}.`))
      .map((member) => ({ ...member, name: member.name.slice(head.length + 1) }));
    return {
      name: head,
      isRequired: [...own, ...inner].some(({ isRequired }) => isRequired),
      isNested: true,
      // A reference holds its key, or the related row if that is included.
      schemaAs: (type) =>
        own[0] ? anyOf(own.map((one) => one.schemaAs(type))) : embed(head, inner, type),
    };
  });
}
