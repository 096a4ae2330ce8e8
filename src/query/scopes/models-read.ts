import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { FilterNode } from '../../ast/nodes.js';
import { defaultFieldsAt, levelsOf, listedAt } from '../../rules/access/default-fields.js';
import { renamedFields } from '../../rules/access/public-names.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import { nameOfField } from '../../rules/whitelists/row-fields.js';
import { wildcardField } from '../../schema/json-keys.js';
import type { Model, Relation } from '../../schema/model.js';
import { joinPath, pathOf, resolvePath, sourcesOf } from '../../schema/resolve-path.js';
import { Clock } from '../../values/time.js';
import type { Answers } from '../request/answers.js';
import { whereFor, whereFunctionOf } from '../request/computed-where.js';

/** The related models that a query names. Its rules must have a model. */
export function modelsReadBy(
  query: DynamicQueryDto,
  rules: CompiledRules,
  answers: Answers | undefined,
): Model[] {
  const relations = relationsOn(rules, pathsReadBy(query, rules), query.include, answers);
  return [...new Set(relations.map(({ target }) => target))];
}

/** The fields that a query names outside its scopes. Its rules must have a model. */
export function pathsReadBy(query: DynamicQueryDto, rules: CompiledRules): string[] {
  const { filter, search, searchBy, sort, fields, include, includeQueries = [] } = query;
  const { facets, distinct, aggregate = [], groupBy = [], having = [] } = query;
  const isWhole = fields.kind === 'except' || !fields.paths.some((path) => !path.includes('.'));
  const isReached = (level: string): boolean =>
    [...include, ...fields.paths].some((path) => `${path}.`.startsWith(`${level}.`));
  const parts = [
    ...sort,
    ...aggregate,
    ...groupBy,
    ...having.map((one) => one.aggregate),
    ...facets.map((name) => rules.facets.get(name)!),
    ...(isWhole
      ? defaultFieldsAt(rules, '').filter((one) => !fields.paths.includes(nameOfField(one)))
      : []),
    ...listedAt(rules.select, ''),
    ...renamedFields(rules).filter(({ relations }) => relations[0] && isReached(pathOf(relations))),
  ];
  const ofIncludes = include.flatMap((path) => {
    const own = includeQueries.find((one) => one.path === path);
    const order = own?.sort[0] ? own.sort : (rules.includes.get(path)?.sort ?? []);
    return [...order.map((key) => key.path), ...(own ? pathsIn(own.filter) : [])].map((inner) =>
      joinPath(path, inner),
    );
  });
  return [
    ...pathsIn(filter),
    ...(search.length > 0
      ? (searchBy ?? rules.search.names).map((name) => rules.search.get(name)!.path)
      : []),
    ...(fields.kind === 'only'
      ? fields.paths.map((name) => rules.fields.get(name)?.path ?? name)
      : []),
    ...distinct,
    ...parts.flatMap(({ path }) => path ?? []),
    ...ofIncludes,
  ];
}

/** The relations that these rules name, and the eager ones. The rules must have a model. */
export function relationsWithinReach(rules: CompiledRules): Relation[] {
  const { filters, sorts, search, fields, defaultFields, facets, distinct, aggregates, groups } =
    rules;
  const includes = [...rules.includes.rules.values()];
  const keysOf = (list: typeof sorts | undefined): readonly { path: string }[] =>
    [...(list?.rules.values() ?? [])].flatMap(({ asc }) => asc);
  const lists = [filters, search, fields, defaultFields, facets, distinct, aggregates, groups];
  const paths = [
    ...[
      ...lists.flatMap((list) => [...list.rules.values()]),
      ...keysOf(sorts),
      ...rules.defaultSort,
      ...rules.appendSort,
    ].map(({ path }) => path),
    ...includes.flatMap(({ path, sort, query }) =>
      [...sort, ...keysOf(query?.sorts), ...(query?.filters.rules.values() ?? [])].map((inner) =>
        joinPath(path, inner.path),
      ),
    ),
  ];
  const eagerOn = ({ relations }: Model): Relation[] =>
    [...relations.values()].filter(({ eager }) => eager);
  const crossed = new Set([
    ...relationsOn(rules, paths, levelsOf(rules).slice(1)),
    ...eagerOn(rules.model!),
  ]);
  for (const { target } of crossed) for (const one of eagerOn(target)) crossed.add(one);
  return [...crossed];
}

/** The paths of a filter's fields and relations. Those inside a scope are read unscoped. */
export function pathsIn(node: FilterNode): string[] {
  if (node.kind === 'native' || (node.kind === 'and' && node.scope)) return [];
  if (node.kind === 'condition') return [node.path];
  if (node.kind === 'comparison') return [node.path, node.other];
  if ('filters' in node) return node.filters.flatMap(pathsIn);
  if (node.kind === 'not') return pathsIn(node.filter);
  return [node.path, ...pathsIn(node.filter).map((inner) => joinPath(node.path, inner))];
}

/** A reference may share its name with a relation, so `relationPaths` are given apart. */
function relationsOn(
  rules: CompiledRules,
  fieldPaths: readonly string[],
  relationPaths: readonly string[],
  answers?: Answers,
): Relation[] {
  const root = rules.catalogue.model!;
  const [fields, relations] = [new Set(fieldPaths), new Set(relationPaths)];
  for (const path of fields) {
    const computed = (root.fields.get(path) ?? wildcardField(root, path))?.computed;
    if (!computed) continue;
    for (const source of sourcesOf(computed)) fields.add(source);
    if (computed.kind === 'count' || computed.kind === 'aggregate') relations.add(computed.path);
    if (computed.kind === 'aggregate' && (answers || !whereFunctionOf(computed)))
      for (const inner of pathsIn(whereFor(computed, rules, new Clock(), answers)))
        fields.add(joinPath(computed.path, inner));
  }
  const resolved = [
    ...Array.from(fields, (path) => resolvePath(root, path)),
    ...Array.from(relations, (path) => resolvePath(root, path, 'relation')),
  ];
  return resolved.flatMap((one) => one?.relations ?? []);
}
