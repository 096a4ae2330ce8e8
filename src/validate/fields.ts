import type { FieldsNode } from '../ast/nodes.js';
import type { RawEntry } from '../parse/raw-query.js';
import { defaultFieldsAt } from '../rules/access/default-fields.js';
import { wildcardPrefix } from '../rules/catalogue.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import { nameOfField, type RowField } from '../rules/whitelists/row-fields.js';
import { pathOf, resolvePath } from '../schema/resolve-path.js';
import type { Context } from './context.js';
import { FieldNameDto } from './dto/name.dto.js';
import { MixedFormsDto } from './dto/parameter.dto.js';
import { distinctTexts, namesIn, NO_NAMES, rulesAmong } from './names.js';

const DEFAULT_FIELDS: FieldsNode = Object.freeze({ kind: 'except', paths: NO_NAMES });

const namesOf = (fields: readonly RowField[]): readonly string[] => fields.map(nameOfField);

export function parseFields(
  context: Context,
  entries: readonly RawEntry[] | undefined,
): FieldsNode {
  const { rules, report } = context;
  const names = entries && namesIn(context, entries);
  if (!names?.[0]) return DEFAULT_FIELDS;
  const firstExcludes = names[0].text.startsWith('-');
  const paths = new Map<string, readonly string[]>();
  for (const { text: sent, source } of names) {
    const excludes = sent.startsWith('-');
    report.accepts(new MixedFormsDto(excludes !== firstExcludes), source);
    const text = excludes ? sent.slice(1).trim() : sent;
    if (paths.get(text)?.length) continue;
    const several = rules.fields.get(text) ? undefined : pathsCoveredBy(text, rules, excludes);
    paths.set(
      text,
      several ?? namesOf(rulesAmong(context, [{ text, source }], rules.fields, FieldNameDto)),
    );
  }
  const kind = firstExcludes ? 'except' : 'only';
  return Object.freeze({ kind, paths: distinctTexts([...paths.values()].flat()) });
}

/** What `*`, `album.*` or an embedded object's name stands for. With no model, that is not known yet. */
function pathsCoveredBy(
  name: string,
  rules: CompiledRules,
  excludes: boolean,
): readonly string[] | undefined {
  const { catalogue, fields, includes } = rules;
  const level = wildcardPrefix(name);
  if (name === '.*' || (level !== undefined && excludes)) return undefined;
  const start = `${level ?? name}.`;
  const parts = [...fields.rules.values()].filter((one) => nameOfField(one).startsWith(start));
  const isReached =
    level === '' ||
    parts.length > 0 ||
    [...fields.openPrefixes, ...includes.names].some((path) => `${path}.`.startsWith(start));
  if (!catalogue.model) return isReached ? [] : undefined;

  const resolved = level ? resolvePath(catalogue.model, level, 'relation') : undefined;
  if (level === '' || (resolved && !resolved.field))
    return isReached ? namesOf(defaultFieldsAt(rules, level!)) : undefined;
  const embedded = parts.filter(
    ({ relations, field }) => !field?.computed && !`${pathOf(relations)}.`.startsWith(start),
  );
  return embedded.length > 0 ? namesOf(embedded) : undefined;
}

/** All that `fields` may have beside the fields' own names. */
export function fieldPatterns(rules: CompiledRules): string[] {
  const starts = [...rules.fields.names, ...rules.includes.names].flatMap((path) =>
    path.split('.').map((_, at, segments) => segments.slice(0, at + 1).join('.')),
  );
  const names = ['*', ...[...new Set(starts)].flatMap((start) => [start, `${start}.*`])];
  return names.filter((name) => !rules.fields.get(name) && pathsCoveredBy(name, rules, false));
}
