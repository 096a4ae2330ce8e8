import type { CompiledRules } from '../../rules/compiled-rules.js';
import { cachedBy } from '../../schema/lazy.js';
import type { Field, Model } from '../../schema/model.js';
import { resolvePath } from '../../schema/resolve-path.js';

/**
 * The fields that share their name with a relation, where the rules allow a filter on the field
 * and say nothing of the relation. A client can then ask only about the key that is stored.
 */
export const bareReferences = cachedBy((rules: CompiledRules) =>
  cachedBy((model: Model): ReadonlySet<Field> => {
    const { filters, sorts, search, fields, defaultFields, facets, distinct, includes } = rules;
    const pathsIn = (list: { rules: ReadonlyMap<string, { path: string }> }): string[] =>
      Array.from(list.rules.values(), ({ path }) => path);
    const ofIncludedRows = [...includes.rules.values()].flatMap(({ path, query }) =>
      query ? pathsIn(query.filters).map((own) => `${path}.${own}`) : [],
    );
    const ofFields = [
      ...ofIncludedRows,
      ...[rules.aggregates, rules.groups].flatMap(pathsIn),
      ...[filters, search, fields, defaultFields, facets, distinct].flatMap(pathsIn),
      ...[...sorts.rules.values()].flatMap(({ asc }) => asc.map(({ path }) => path)),
    ];
    const ofRelations = [
      ...pathsIn(includes),
      ...rules.relationScopes.map(([path]) => path),
      ...rules.withDeleted,
    ];
    const listed = new Set(
      [
        ...ofFields.map((path) => resolvePath(model, path)),
        ...ofRelations.map((path) => resolvePath(model, path, 'relation')),
      ].flatMap((resolved) => resolved?.relations ?? []),
    );
    const bare = [...pathsIn(filters), ...ofIncludedRows].flatMap((path) => {
      const twin = resolvePath(model, path, 'relation');
      const isBare = twin && !twin.field && !listed.has(twin.relations.at(-1)!);
      return (isBare && resolvePath(model, path)!.field) || [];
    });
    return new Set(bare);
  }),
);
