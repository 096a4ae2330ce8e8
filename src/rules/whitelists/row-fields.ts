// The lists that say what rows hold: `select`, `fields` and `defaultFields`.
import { pathOf } from '../../schema/resolve-path.js';
import { toManyDepth, type Catalogue, type Target } from '../catalogue.js';
import type { FieldRule, RulesConfig } from '../rules-config.js';
import { returnable } from './selection-rules.js';
import { allowsAny, compileWhitelist, type Whitelist } from './whitelist.js';

/** A member of rows. Its `relations` lead to the rows that hold it, and its `path` to its value. */
export interface RowField extends Target {
  readonly renamed?: PublicName;
}

export interface PublicName {
  /** What clients write. It is `key`, after the path of the rows that hold it. */
  readonly name: string;
  readonly key: string;
  /** The to-one relations from those rows to the value. */
  readonly via: Target['relations'];
}

export const nameOfField = ({ path, renamed }: RowField): string => renamed?.name ?? path;

export function compileFields(
  entries: RulesConfig['fields'],
  catalogue: Catalogue,
): Whitelist<RowField> {
  return compileWhitelist<FieldRule, RowField>(entries, catalogue, {
    options: ['name', 'path'],
    covers: () => true,
    isForRows: true,
    compile: ({ name }, target) =>
      name === target.path
        ? fieldOfRows(target, catalogue)
        : underName(name, fieldOfRows(target, catalogue), catalogue),
  });
}

/** A public name means here what it means in `fields`. */
export function compileDefaultFields(
  entries: RulesConfig['defaultFields'],
  catalogue: Catalogue,
  { rules }: Whitelist<RowField>,
): Whitelist<RowField> {
  return compileWhitelist(entries, catalogue, {
    covers: () => true,
    isForRows: true,
    find: ({ name }) => rules.get(name),
    compile: ({ name }, target) => rules.get(name) ?? fieldOfRows(target, catalogue),
  });
}

/** All that rows may hold. */
export function withSelected(
  fields: Whitelist<RowField>,
  select: Whitelist<RowField>,
): Whitelist<RowField> {
  if (!allowsAny(select)) return fields;
  for (const name of fields.named) {
    const { path } = select.rules.get(name) ?? fields.rules.get(name)!;
    if (path !== fields.rules.get(name)!.path)
      throw new Error(`"${name}" stands for "${path}" in select, so it cannot have another path`);
  }
  const others = [...fields.rules].filter(([name]) => !select.rules.has(name));
  const rules = new Map([...select.rules, ...others]);
  return {
    rules,
    names: [...rules.keys()],
    named: new Set([...select.named, ...fields.named]),
    openPrefixes: [...select.openPrefixes, ...fields.openPrefixes],
    get: (name) => rules.get(name) ?? select.get(name) ?? fields.get(name),
  };
}

/** The paths of the relations whose rows every row holds. */
export function selectedRelations({ rules }: Whitelist<RowField>): readonly string[] {
  const paths = Array.from(rules.values(), ({ relations }) => pathOf(relations));
  return Object.freeze([...new Set(paths)].filter(Boolean));
}

function fieldOfRows(target: Target, catalogue: Catalogue): Target {
  if (!target.field && catalogue.model)
    throw new Error(
      `"${target.path}" is a relation; list its fields, as "${target.path}.*" does, or list it in includes`,
    );
  return returnable(target);
}

function underName(
  name: string,
  { path, relations, field }: Target,
  catalogue: Catalogue,
): RowField {
  const dot = name.lastIndexOf('.');
  const [level, key] = [name.slice(0, Math.max(dot, 0)), name.slice(dot + 1)];
  if (key in Object.prototype || key === 'toJSON' || catalogue.sensitive.standsIn(name))
    throw new Error(`"${name}" cannot be a public name; choose another`);
  const depth = catalogue.nearestModel(level).relations.length;
  const [holders, via] = [relations.slice(0, depth), relations.slice(depth)];
  if (catalogue.model && pathOf(holders) !== level)
    throw new Error(`"${name}" may have a dot only after a relation that leads to "${path}"`);
  if (toManyDepth({ relations: via }) > 0) {
    const list = pathOf(relations.slice(0, relations.findLastIndex(({ many }) => many) + 1));
    throw new Error(
      `"${path}" goes through a to-many relation, so a row has no one value for "${name}"; name it "${list}.${key}"`,
    );
  }
  return { path, relations: holders, field, renamed: { name, key, via } };
}
