import type { DtoClass, Member } from '../params/dto-shape.js';
import type { Input } from '../params/input.js';
import { settableMembers, type PipeOptions } from '../params/settable-members.js';
import { arrayOf, queryParameter, valueSchema, type ParameterObject } from './schema-object.js';

/** The parameters of a `@PathParam`, a `@QueryParam` or a `@NestedQuery`. */
export function inputParameters(input: Input): ParameterObject[] {
  if (input.kind === 'nested') return leavesOf(input.type, input.pipes(), '', true, []);
  const { name, type, list, required, constraints, description } = input.rule;
  const value = valueSchema(
    type,
    constraints.flatMap(({ metadata }) => metadata),
  );
  const schema = list ? arrayOf(value) : value;
  const parameter = queryParameter(name, schema, description, defaultOf(input.rule.default));
  return [
    input.kind === 'path'
      ? { ...parameter, in: 'path', required: true }
      : { ...parameter, required },
  ];
}

function leavesOf(
  type: DtoClass,
  pipes: readonly PipeOptions[],
  prefix: string,
  isRequired: boolean,
  ancestors: readonly DtoClass[],
): ParameterObject[] {
  if (ancestors.includes(type)) return [];
  return [...settableMembers(type, pipes).values()].flatMap((member) => {
    const name = prefix ? `${prefix}[${member.name}]` : member.name;
    const required = isRequired && member.required;
    if (!member.nested) return { ...leaf(type, member, name), required };
    return leavesOf(member.nested, pipes, member.list ? `${name}[0]` : name, required, [
      ...ancestors,
      type,
    ]);
  });
}

function leaf(owner: DtoClass, member: Member, name: string): ParameterObject {
  const value = valueSchema(member.type, member.constraints);
  const documented = Reflect.getMetadata(
    'swagger/apiModelProperties',
    owner.prototype,
    member.property,
  );
  return queryParameter(
    member.list ? `${name}[]` : name,
    member.list ? arrayOf(value) : value,
    (documented as { description?: string } | undefined)?.description,
    defaultOf(member.default),
  );
}

function defaultOf(value: unknown): string | false {
  const text = [value].flat().map((one) => (one instanceof Date ? one.toISOString() : String(one)));
  return value !== undefined && text.join('') !== '' && `Default: \`${text.join(',')}\`.`;
}
