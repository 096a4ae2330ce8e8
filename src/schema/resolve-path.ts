import { wildcardField } from './json-keys.js';
import type { Computation, Field, Model, Relation } from './model.js';

/** Where a dotted path leads. With no `field`, it ends at the last of `relations`. */
export interface ResolvedPath {
  readonly relations: readonly Relation[];
  readonly field?: Field;
}

/** Where a field and a relation share the last name, `prefer` chooses. */
export function resolvePath(
  root: Model,
  path: string,
  prefer: 'field' | 'relation' = 'field',
): ResolvedPath | undefined {
  const own = prefer === 'field' && (root.fields.get(path) ?? wildcardField(root, path));
  if (own) return { relations: [], field: own };
  const relations: Relation[] = [];
  let model = root;
  let name = '';
  // Names inside embedded objects hold dots, so segments pile up until they name a relation.
  for (const segment of path.split('.')) {
    if (segment === '') return undefined;
    name = name ? `${name}.${segment}` : segment;
    const relation = model.relations.get(name);
    if (relation && !relation.whyUnusable) {
      relations.push(relation);
      model = relation.target;
      name = '';
    }
  }
  if (name === '') {
    const owner = relations.at(-2)?.target ?? root;
    const twin = prefer === 'field' && owner.fields.get(relations.at(-1)!.name);
    return twin ? { relations: relations.slice(0, -1), field: twin } : { relations };
  }
  const field = model.fields.get(name);
  return field && { relations, field };
}

/** The relations at the start of `path`, whatever follows them. */
export function relationsAlong(root: Model, path: string): readonly Relation[] {
  const segments = path.split('.');
  for (let length = segments.length; length > 0; length--) {
    const relations = resolvePath(root, segments.slice(0, length).join('.'), 'relation')?.relations;
    if (relations?.length) return relations;
  }
  return [];
}

/** The reason, if `path` would lead to or through a relation that no query can follow. */
export function whyNotFollowed(root: Model, path: string): string | undefined {
  const passed = relationsAlong(root, path);
  const owner = passed.at(-1)?.target ?? root;
  const next = [...owner.relations.values()].find(({ name }) =>
    `${path}.`.startsWith(`${joinPath(pathOf(passed), name)}.`),
  );
  const reason = next?.whyUnusable;
  return reason && `the relation "${owner.name}.${next.name}" cannot be followed: ${reason}`;
}

/** For a path of the app's that leads nowhere, before it is called unknown. */
export function expectFollowed(root: Model, path: string): void {
  const reason = whyNotFollowed(root, path);
  if (reason) throw new Error(reason);
}

export const usableRelations = <R extends Relation>(model: {
  readonly relations: ReadonlyMap<string, R>;
}): R[] => [...model.relations.values()].filter(({ whyUnusable }) => !whyUnusable);

export function targetAt(root: Model, relationPath: string): Model | undefined {
  return resolvePath(root, relationPath, 'relation')?.relations.at(-1)?.target;
}

export function joinPath(prefix: string, name: string): string {
  return prefix ? `${prefix}.${name}` : name;
}

export function pathOf(relations: readonly Relation[]): string {
  return relations.map((relation) => relation.name).join('.');
}

export function modelsReachableFrom(root: Model): Model[] {
  const models = new Set([root]);
  for (const model of models) {
    for (const relation of usableRelations(model)) models.add(relation.target);
  }
  return [...models];
}

export const fieldsReachableFrom = (root: Model): Field[] =>
  modelsReachableFrom(root).flatMap((model) => [...model.fields.values()]);

/** The paths that a computed field is made from. Those of a native fragment are not known. */
export function sourcesOf(computed: Computation): readonly string[] {
  if (computed.kind === 'native' || computed.kind === 'relevance') return [];
  if (computed.kind === 'first') return computed.paths;
  const inner = computed.kind === 'aggregate' && computed.of;
  return [inner ? joinPath(computed.path, inner) : computed.path];
}
