import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import type { FilterNode } from '../ast/nodes.js';
import { defaultFieldsAt, isOpenAt, listedAt } from '../rules/access/default-fields.js';
import { renamedFields } from '../rules/access/public-names.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import { nameOfField } from '../rules/whitelists/row-fields.js';
import type { Model, Relation } from '../schema/model.js';
import { joinPath, pathOf, resolvePath } from '../schema/resolve-path.js';
import { expectFewSubqueries, planFilter } from './filter/plan-filter.js';
import type { Locator } from './locate.js';
import { allOf, isScoped } from './logic.js';
import { planOrder } from './plan-order.js';
import type { Include, ScopedRelation, Selection } from './plan.js';
import type { SelectedField } from './selected-field.js';
import { shapes } from './shapes.js';

const fieldLists = shapes<SelectedField>((ref) => ref);

/** The relations that lead to the rows which hold a field, by its name in the rules. */
function holdersOf(name: string, locator: Locator): { readonly relations: readonly Relation[] } {
  const listed = locator.rules.fields.rules.get(name);
  return listed?.renamed ? listed : locator.locate(locator.root, name);
}

/** The dotted path of every relation that the rows will hold. A dotted field implies its include. */
export function includedPaths({ include, fields }: DynamicQueryDto, locator: Locator): Set<string> {
  const reached = [
    ...include.map((path) => locator.locate(locator.root, path, 'relation')),
    ...fields.paths.map((name) => holdersOf(name, locator)),
  ];
  return new Set(
    reached.flatMap(({ relations }) => relations.map((_, i) => pathOf(relations.slice(0, i + 1)))),
  );
}

/** Saving an entity would take a value under a public name for the property of that name. */
function expectOwnNames(rules: CompiledRules): void {
  const [first] = renamedFields(rules);
  if (first)
    throw new Error(
      `An entity cannot hold "${first.path}" under the public name "${first.renamed.name}"; read plain rows, or list the field with no other name`,
    );
}

/** `preloaded` is given for entities alone: the paths of the relations that the base query loads. */
export function planSelection(
  { fields, includeQueries }: DynamicQueryDto,
  included: ReadonlySet<string>,
  trims: ReadonlyMap<string, FilterNode>,
  locator: Locator,
  preloaded?: readonly string[],
): Selection {
  const { root, rules } = locator;
  if (preloaded) expectOwnNames(rules);
  const levelOf = (name: string): string => pathOf(holdersOf(name, locator).relations);
  const reached = Array.from(included, (path) => locator.locate(root, path, 'relation').relations);

  function pathsAt(level: string): string[] {
    const named = fields.paths.filter((path) => levelOf(path) === level);
    if (fields.kind === 'only' && named.length > 0)
      return [...new Set([...listedAt(rules.select, level).map(nameOfField), ...named])];
    const defaults = defaultFieldsAt(rules, level).map(nameOfField);
    return defaults.filter((name) => !named.includes(name) || rules.select.rules.has(name));
  }

  function returned(name: string): SelectedField {
    const { path = name, renamed } = rules.fields.rules.get(name) ?? {};
    const { relations, field } = locator.locate(root, path);
    if (field!.hidden) throw new Error(`The query rules return "${path}", which its model hides`);
    if (!renamed) return locator.ref([], field!);
    const ref = locator.ref(relations.slice(relations.length - renamed.via.length), field!);
    const source = pathOf(relations);
    const sensitive = rules.catalogue.sensitive.namesAt(source);
    return Object.assign({ renamed: { key: renamed.key, path: source, sensitive } }, ref);
  }

  function include(relation: ScopedRelation, path: string, isAsked = true): Include {
    const { target, many, scope = true } = relation;
    const { sort = [], limit } = rules.includes.get(path) ?? {};
    const own = includeQueries?.find((one) => one.path === path);
    const keys = own?.sort[0] ? own.sort : sort;
    const filters = [trims.get(path) ?? [], own?.filter ?? []].flat();
    const wanted = allOf(filters.map((filter) => planFilter(filter, target, locator, true)));
    if (own) expectFewSubqueries(wanted, locator.query, 'include');
    return {
      relation,
      selection: select(target, path, isAsked),
      where: allOf([scope, wanted]),
      order: many || wanted !== true ? planOrder(keys, target, locator) : [],
      perParent: own?.limit ?? limit,
      isSorted: keys.length > 0,
      isFiltered: wanted !== true,
    };
  }

  function unaskedAt(model: Model, level: string): Include[] {
    return [...model.relations.values()].flatMap(({ name, eager }) => {
      const path = joinPath(level, name);
      const isDefault = rules.defaultIncludes.some((one) => `${one}.`.startsWith(`${path}.`));
      if (included.has(path) || !(eager || isDefault)) return [];
      return include(locator.locate(model, name, 'relation').relations[0]!, path, false);
    });
  }

  /** What an entity has unasked: its eager relations, and those that the base query loads. */
  function implicitAt(model: Model, level: string): Include[] {
    const isNarrowed =
      fields.kind === 'only' && fields.paths.some((path) => levelOf(path) === level);
    const passed = level === '' ? [] : resolvePath(root, level, 'relation')!.relations;
    return [...model.relations.values()].flatMap((relation) => {
      const path = joinPath(level, relation.name);
      const isLoaded =
        (relation.eager && !passed.includes(relation)) ||
        preloaded!.some((one) => `${one}.`.startsWith(`${path}.`));
      if (included.has(path) || !isLoaded) return [];
      const isHidden =
        isNarrowed || relation.unlisted || rules.catalogue.isSensitiveBelow(level, path);
      return {
        ...include(locator.locate(model, relation.name, 'relation').relations[0]!, path),
        isHidden,
      };
    });
  }

  function select(model: Model, level: string, isAsked = true): Selection {
    const includes = reached
      .filter((via) => pathOf(via.slice(0, -1)) === level)
      .map((via) => include(via.at(-1)!, joinPath(level, via.at(-1)!.name)));
    if (preloaded && isAsked) includes.push(...implicitAt(model, level));
    const sensitive = rules.catalogue.sensitive.namesAt(level);
    const shape = `${level} ${fields.kind} ${fields.paths.join()}`;
    const refs = isAsked ? fieldLists(locator, shape, () => pathsAt(level).map(returned)) : [];
    return {
      model,
      path: level,
      sensitive,
      fields: refs,
      includes,
      isForEntities: preloaded !== undefined,
      unasked: () => unaskedAt(model, level),
      hasScope: (name) => isScoped(locator.locate(model, name, 'relation').relations[0]!),
      isOpen: () => isOpenAt(rules, level),
      isWhole() {
        const paths = pathsAt(level).filter((name) => !rules.fields.rules.get(name)?.renamed);
        return isAsked && rules.catalogue.fieldsAt(level).every(({ path }) => paths.includes(path));
      },
    };
  }

  return select(root, '');
}
