import { plainToInstance } from 'class-transformer';
import { documentedType, isHidden } from '../params/documented.js';
import { isDtoClass, type DtoClass, type Member } from '../params/dto-shape.js';
import type { Input } from '../params/input.js';
import { isRequired } from '../params/required-members.js';
import {
  constraintsInForce,
  settableMembers,
  type PipeOptions,
} from '../params/settable-members.js';
import type { PathFilter } from '../rules/access/path-filters.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import { ownerOf } from '../rules/computed/related-fields.js';
import type { ParamRule } from '../rules/parameters/param-rule.js';
import { joinPath } from '../schema/resolve-path.js';
import { attempt } from '../schema/probes/attempt.js';
import { TEXT } from '../validate/context.js';
import {
  arrayOf,
  codes,
  queryParameter,
  valueSchema,
  type ParameterObject,
  type SchemaObject,
} from './schema-object.js';

/** The parameters of a `@PathParam`, a `@QueryParam` or a `@NestedQuery`. */
export function inputParameters(input: Input, controller: object): ParameterObject[] {
  if (input.kind === 'nested') {
    const pipes = input.pipes(controller);
    return leavesOf(input.type, { pipes, prefix: '', isRequired: true, ancestors: [] });
  }
  const parameter = declaredParameter(input.rule);
  return [input.kind === 'path' ? { ...parameter, in: 'path', required: true } : parameter];
}

/** The `params` of computed fields. A request that does not use the field may leave them out. */
export function fieldParameters({ params, catalogue }: CompiledRules): ParameterObject[] {
  const fields = [
    ...(catalogue.model?.fields.values() ?? []),
    ...(catalogue.model?.relatedComputed ?? []),
  ];
  return Array.from(params.values(), (rule) => {
    const users = fields.flatMap((field) =>
      field.computed?.kind === 'native' && field.computed.params.includes(rule.name)
        ? joinPath(ownerOf(field), field.name)
        : [],
    );
    const need = users[0] && `${rule.required ? 'Required' : 'Used'} with ${codes(users)}.`;
    const description = [rule.description, need].filter(Boolean).join(' ') || undefined;
    return declaredParameter({ ...rule, description, required: false });
  });
}

function declaredParameter(rule: ParamRule): ParameterObject {
  const { name, type, list, required, constraints, description } = rule;
  const value = valueSchema(
    type,
    constraints.flatMap(({ metadata }) => metadata),
  );
  const schema = list ? arrayOf(value) : value;
  return { ...queryParameter(name, schema, description, defaultOf(rule.default)), required };
}

/** The parameters of `pathFilters`, less those that the handler declares among its `own`. */
export function pathFilterParameters(
  filters: readonly PathFilter[],
  own: readonly ParameterObject[],
): ParameterObject[] {
  return filters
    .filter(({ name }) => !own.some((one) => one.in === 'path' && one.name === name))
    .map(({ name, field = TEXT }) => ({
      ...queryParameter(name, valueSchema(field)),
      in: 'path',
      required: true,
    }));
}

/** Where a class is, among those that nest it. */
interface Place {
  readonly pipes: readonly PipeOptions[];
  readonly prefix: string;
  readonly isRequired: boolean;
  readonly ancestors: readonly DtoClass[];
  readonly holder?: Member;
}

function leavesOf(type: DtoClass, place: Place): ParameterObject[] {
  const { pipes, prefix, ancestors, holder } = place;
  if (ancestors.includes(type)) return [];
  return [...settableMembers(type, pipes, holder).values()].flatMap((member) => {
    if (isHidden(type, member.property, member.constraints[0]?.target)) return [];
    const name = prefix ? `${prefix}[${member.name}]` : member.name;
    const required = place.isRequired && isRequired(type, member, pipes);
    const isNested = member.nested ?? member.discriminator;
    if (!isNested || readsText(type, member) || (member.isOpen && !member.discriminator))
      return { ...leaf(type, member, name, pipes), required };
    return innerLeaves(member, {
      pipes,
      prefix: member.list ? `${name}[0]` : name,
      isRequired: required,
      ancestors: [...ancestors, type],
      holder: member,
    });
  });
}

/** With a discriminator, the leaves of every class that it may choose. */
function innerLeaves({ nested, discriminator }: Member, place: Place): ParameterObject[] {
  if (!discriminator) return leavesOf(nested!, place);
  const { property, subTypes } = discriminator;
  const kinds = valueSchema({ type: 'enum', values: subTypes.map(({ name }) => name) });
  const all = [
    { ...queryParameter(`${place.prefix}[${property}]`, kinds), required: place.isRequired },
    ...subTypes
      .map(({ value }) => value)
      .filter(isDtoClass)
      .flatMap((type) => leavesOf(type, { ...place, isRequired: false })),
  ];
  return all.filter(({ name }, at) => all.findIndex((one) => one.name === name) === at);
}

/** Whether a member's transform wants one text, as `split` and `JSON.parse` do. */
function readsText(owner: DtoClass, member: Member): boolean {
  const { name, list, nested, isTransformed, hasType } = member;
  if (!isTransformed) return false;
  if (nested && !hasType) return true;
  const sample = nested ? {} : '1';
  const takes = (value: unknown): unknown =>
    attempt(() => plainToInstance(owner, { [name]: value }));
  return !takes(list ? [sample, sample] : sample);
}

function leaf(
  owner: DtoClass,
  member: Member,
  name: string,
  pipes: readonly PipeOptions[],
): ParameterObject {
  const { documented, isTransformed, isOpen, nested, property } = member;
  const written = documentedType(documented);
  const isText =
    isTransformed && (nested !== undefined || (written.type === String && !written.list));
  const list = member.list && !isText;
  const value = isText
    ? { ...valueSchema(TEXT), ...picked(documented, VALUE_KEYWORDS) }
    : itemSchema(owner, member, pipes);
  const schema = list ? arrayOf(value, picked(documented, ['minItems', 'maxItems'])) : value;
  const isKeyed = isOpen && !isTransformed && !list;
  const parameter = queryParameter(
    // A transform is written for what Nest's own document makes a client send.
    list && !isTransformed ? `${name}[]` : name,
    isKeyed ? { type: 'object', additionalProperties: { type: 'string' } } : schema,
    documented.description as string | undefined,
    defaultOf(new owner()[property]),
  );
  return {
    ...parameter,
    ...picked(documented, ['deprecated', 'example']),
    ...(isKeyed && { style: 'deepObject', explode: true }),
    ...(list && readsText(owner, member) && { explode: false }),
  };
}

const VALUE_KEYWORDS = ['format', 'pattern', 'minLength', 'maxLength', 'minimum', 'maximum'];

/** What the constraints state comes first, then what the app has documented, then the type alone. */
function itemSchema(owner: DtoClass, member: Member, pipes: readonly PipeOptions[]): SchemaObject {
  const { type = TEXT, documented, property } = member;
  const constraints = pipes
    .flatMap(({ validatorOptions }) => constraintsInForce(owner, validatorOptions))
    .filter(({ propertyName, validateIf }) => propertyName === property && !validateIf);
  const [plain, narrowed] = [valueSchema(type), valueSchema(type, constraints)];
  const unstated = VALUE_KEYWORDS.filter((key) => narrowed[key] === plain[key]);
  const { values } = documentedType(documented);
  return {
    ...narrowed,
    ...picked(documented, unstated),
    ...(values && type.type !== 'enum' && { enum: values }),
  };
}

const picked = (options: SchemaObject, keys: readonly string[]): SchemaObject =>
  Object.fromEntries(
    keys.flatMap((key) => (options[key] === undefined ? [] : [[key, options[key]]])),
  );

function defaultOf(value: unknown): string | false {
  const items = [value].flat();
  if (items.some((one) => one === undefined || (typeof one === 'object' && !(one instanceof Date))))
    return false;
  const text = items.map((one) => (one instanceof Date ? one.toISOString() : String(one)));
  return text.join('') !== '' && `Default: \`${text.join(',')}\`.`;
}
