import type { ClassTransformOptions } from 'class-transformer';
import { alternatives } from '../errors/wording.js';
import { isIndex } from '../parse/raw-query.js';
import { childrenOf, type RawNode } from '../parse/raw-tree.js';
import { joinPath } from '../schema/resolve-path.js';
import { BranchesDto } from '../validate/dto/filter.dto.js';
import { KeysOnlyDto, ParameterDto, RequiredDto } from '../validate/dto/parameter.dto.js';
import { ListLengthDto } from '../validate/dto/size.dto.js';
import { inIndexOrder } from '../validate/lists.js';
import { isPlainObject } from '../values/as-text.js';
import { isDtoClass, membersOf, type DtoClass, type Member } from './dto-shape.js';
import { checkSizes, readLeaf, type LeafContext } from './read-leaf.js';
import { settableMembers, type PipeOptions } from './settable-members.js';
import { toInstance, type Instance } from './to-instance.js';

export interface DtoContext extends LeafContext {
  readonly pipes: readonly PipeOptions[];
  readonly transformOptions: ClassTransformOptions | undefined;
  /** Where each nested object was sent, since a client's indexes may have gaps. */
  readonly sources: Map<unknown, string>;
}

/**
 * Goes over what class-transformer has made of `nodes`. It refuses the keys that the class does not
 * take, and gives each member its declared type. It comes second, so that a transform gets what it
 * would get under Nest, and so that class-transformer alone chooses the classes.
 */
export function completeInstance(
  context: DtoContext,
  nodes: Iterable<RawNode>,
  instance: Instance,
  holder?: Member,
  isMadeByApp = false,
): void {
  const type = instance.constructor as DtoClass;
  const members = settableMembers(type, context.pipes, holder);
  for (const node of nodes) {
    const member = members.get(node.key);
    if (!member) {
      if (node.key !== holder?.discriminator?.property) refuseKey(context, node, type, holder);
      continue;
    }
    const made = instance[member.property];
    const read = member.nested || member.discriminator ? readNested : readLeaf;
    const value = read(context, node, member, made, isMadeByApp || member.isTransformed);
    if (!Object.is(value, made)) instance[member.property] = value;
  }
  for (const { name, property, isRequiredByType } of members.values()) {
    if (isRequiredByType && instance[property] === undefined)
      context.doubts.accepts(
        new RequiredDto(false),
        joinPath(context.sources.get(instance) ?? '', name),
      );
  }
}

export function refuseKey(
  { report, pipes }: Pick<DtoContext, 'report' | 'pipes'>,
  { key, source }: RawNode,
  type: DtoClass,
  holder?: Member,
): void {
  const hint = (): ReturnType<typeof alternatives> =>
    alternatives(key, [...settableMembers(type, pipes, holder).keys()]);
  const status = membersOf(type).has(key) ? 'forbidden' : 'unknown';
  report.accepts(new ParameterDto(status, hint), source);
}

/** A list is `a[0][x]=1&a[1][x]=2`; or `a[x]=1`, a list of one. */
function readNested(
  context: DtoContext,
  node: RawNode,
  member: Member,
  made: unknown,
  isMadeByApp: boolean,
): unknown {
  const { report, settings } = context;
  const read = (item: RawNode, value: unknown): unknown =>
    readObject(context, item, member, value, isMadeByApp);
  if (isMadeByApp && (!node.children || typeof made !== 'object' || made === null)) {
    checkSizes(context, node);
    return made;
  }
  if (made instanceof Map && node.values.length === 0) {
    for (const child of childrenOf(node))
      if (made.has(child.key)) made.set(child.key, read(child, made.get(child.key)));
    return made;
  }
  if (!member.list) return read(node, made);

  const keys = [...(node.children?.keys() ?? [])];
  const items = keys.some(isIndex) && node.values.length === 0 ? inIndexOrder(node) : [node];
  const isList =
    report.accepts(new BranchesDto(keys), node.source) &&
    report.accepts(new ListLengthDto(items.length, settings.limits.listItems), node.source);
  if (!isList) return made;
  const values = made instanceof Set ? [...made] : [made].flat();
  // A transform that adds or drops items leaves no way to tell which was sent where.
  if (isMadeByApp && values.length !== items.length) return made;
  const objects = items.map((item, index) => read(item, values[index]));
  return member.isSet ? new Set(objects) : objects;
}

function readObject(
  context: DtoContext,
  node: RawNode,
  member: Member,
  made: unknown,
  isMadeByApp: boolean,
): unknown {
  const { report, pipes, transformOptions, sources } = context;
  const { nested } = member;
  const isInstance = isDtoClass((made as object | undefined)?.constructor) && !isPlainObject(made);
  if (isInstance && isMadeByApp && !member.hasType) {
    checkSizes(context, node);
    return made;
  }
  const names = nested ? [...settableMembers(nested, pipes, member).keys()] : [];
  if (!report.accepts(new KeysOnlyDto(node.values.length, names), node.source)) return made;
  // Without `@Type`, class-transformer does not know the class.
  const plain = isPlainObject(made) ? made : {};
  const instance = isInstance
    ? (made as Instance)
    : toInstance(report, nested ?? (Object as never), plain, node.source, transformOptions);
  if (!instance) return made;
  sources.set(instance, node.source);
  completeInstance(context, childrenOf(node), instance, member, isMadeByApp);
  return instance;
}
