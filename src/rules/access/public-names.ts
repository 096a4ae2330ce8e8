// A serializer, a `toJSON` or a hook finds a field by its own name, so a public name would pass them.
import { checkEach } from '../../errors/mistakes.js';
import { decoratorStorage } from '../../schema/decorator-storage.js';
import type { Model } from '../../schema/model.js';
import { classAt } from '../../schema/row-classes.js';
import { pathOf } from '../../schema/resolve-path.js';
import {
  computesOutput,
  describes,
  holdsAlong,
  isExcluded,
  isTransformed,
  typeOf,
} from '../../schema/serializer-rules.js';
import type { CompiledRules } from '../compiled-rules.js';
import type { PublicName, RowField } from '../whitelists/row-fields.js';
import { levelsOf } from './default-fields.js';

type Renamed = RowField & { readonly renamed: PublicName };

export const renamedFields = ({ fields }: CompiledRules): Renamed[] =>
  [...fields.rules.values()].filter((one): one is Renamed => one.renamed !== undefined);

export function expectSafeNames(rules: CompiledRules): void {
  checkEach(renamedFields(rules), (one) => {
    const { name } = one.renamed;
    if (isChangedUnderOwnName(rules, one))
      throw new Error(
        `"${one.path}" is masked or hidden under its own name, and "${name}" would show its stored value; list it with no other name`,
      );
    const members = [...rules.fields.names, ...rules.defaultFields.names, ...levelsOf(rules)];
    if (members.some((other) => other.startsWith(`${name}.`)) || levelsOf(rules).includes(name))
      throw new Error(`rows hold an object called "${name}"; choose another public name`);
    if (isReadBySerializer(rules, one))
      throw new Error(`the serializer reads the model's own "${name}"; choose another public name`);
  });
}

/** A reference shares its name with its relation, so an include would replace its value. */
export function expectFixedShape(rules: CompiledRules): void {
  checkEach(rules.select.named, (name) => {
    const { renamed } = rules.select.rules.get(name)!;
    if (!renamed && levelsOf(rules).includes(name))
      throw new Error(
        `select: the related row would take the place of "${name}"; give the key another name, as { name: '${name}Id', path: '${name}' } does`,
      );
  });
}

function isChangedUnderOwnName({ catalogue, settings }: CompiledRules, one: Renamed): boolean {
  const { path, field, relations, renamed } = one;
  if (field!.mask === 'rows' || field!.mask === 'serializer') return true;
  let model = relations.at(-1)?.target ?? catalogue.model!;
  for (const { name, target } of renamed.via) {
    if (isDecoratedIn(model, name)) return true;
    model = target;
  }
  // A class that hides all that it does not expose may expose the public name on purpose.
  const isKeptBy = (type: unknown): boolean =>
    holdsAlong(type, path, isDecorated) ||
    (holdsAlong(type, path, isExcluded) && !exposes(type, one));
  return isDecoratedIn(model, field!.name) || (settings.serializer?.types ?? []).some(isKeptBy);
}

/** Whether a decorator on the property itself changes its value, or may hide it. */
function isDecorated(owner: unknown, property: string): boolean {
  if (typeof owner !== 'function') return false;
  const exposed = decoratorStorage().findExposeMetadata(owner, property);
  const isListed = exposed ?? decoratorStorage().findExcludeMetadata(owner, property);
  return (
    isTransformed(owner, property) ||
    (isListed !== undefined && isExcluded(owner, property)) ||
    (exposed?.options.since ?? exposed?.options.until) !== undefined
  );
}

/** The same for a member of a model or of a subclass, and for the embedded objects that hold it. */
function isDecoratedIn(model: Model, member: string): boolean {
  const keys = member.split('.');
  return withSubclasses(model).some((kind) =>
    keys.some((key, at) => isDecorated(classAt(kind, keys.slice(0, at).join('.')), key)),
  );
}

function exposes(type: unknown, { relations, renamed }: Renamed): boolean {
  const owner = pathOf(relations).split('.').filter(Boolean).reduce(typeOf, type);
  return typeof owner === 'function' && describes(owner as never, renamed.key);
}

/** Getters and transforms would take the value under a public name for the field of that name. */
function isReadBySerializer({ catalogue, settings }: CompiledRules, one: Renamed): boolean {
  const models = [catalogue.model!, ...one.relations.map(({ target }) => target)];
  const [holder, { key }] = [models.at(-1)!, one.renamed];
  if (!settings.serializer || !membersOf(holder).includes(key)) return false;
  const choosesClass = holder.subclasses?.().some(({ kind }) => key in kind);
  const computes = (model: Model): boolean => computesOutput(classAt(model, ''), membersOf(model));
  return choosesClass || models.flatMap(withSubclasses).some(computes);
}

const membersOf = ({ fields, relations }: Model): string[] =>
  [...fields.keys(), ...relations.keys()].map((name) => name.split('.', 1)[0]!);

const withSubclasses = (model: Model): Model[] => [
  model,
  ...(model.subclasses?.() ?? []).map((one) => one.model),
];
