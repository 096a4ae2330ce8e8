import { LEFT_OUT } from '../../../back-end/back-end.js';
import type { Selection } from '../../../plan/plan.js';
import {
  fieldsLeftToHooks,
  isMaskedByToJson,
  shownIncludes,
  withoutSensitive,
} from '../../../rows/entities/kept.js';
import type { Pair } from '../../../rows/entities/walk.js';
import type { CompiledRules } from '../../../rules/compiled-rules.js';
import { joinPath, usableRelations } from '../../../schema/resolve-path.js';
import { looksSecret } from '../../../schema/secret-names.js';
import { isPlainObject } from '../../../values/as-text.js';
import {
  isInstance,
  populatedVirtualsOf,
  rawArray,
  valuesOf,
  type Instance,
} from '../internals.js';
import {
  isAtOrBelow,
  placeOf,
  slotOf,
  type Document,
  type MongoField,
  type MongoModel,
  type MongoRelation,
} from '../schema/mongoose-model.js';
import type { Selected } from '../selected.js';
import { depopulate, deselect, refill, tolerateVirtuals } from './documents.js';
import { forbidOverwriting, forbidSaving } from './partial-values.js';

type Verdict = 'remove' | 'keep' | 'clean' | 'enter';

export interface Pruning {
  readonly rules: CompiledRules;
  readonly selected: Selected;
  /** Called with each document that was populated by something other than a relation. */
  readonly onOther: (document: Instance) => void;
}

/** Gives the function that leaves a selection's documents only the fields that may be returned. */
export function pruner(
  selection: Selection,
  { rules, selected, onOther }: Pruning,
): (pair: Pair<Instance>) => void {
  const model = selection.model as MongoModel;
  const stored = selection.fields.flatMap(({ field, expression }) =>
    expression ? [] : (field as MongoField),
  );
  const shown = shownIncludes(selection).map(({ relation }) => relation as MongoRelation);
  const included = shown.map(slotOf);
  const fields = [...model.fields.values()];
  const relations = usableRelations(model);
  const unshown = relations.filter(
    ({ name, foreignPath }) => foreignPath && !shown.some((one) => one.name === name),
  );
  const leftToHooks = fieldsLeftToHooks(selection);
  const place = placeOf(model);
  // Where the rules list no fields, a document also keeps what only its own find knows of.
  const isOpen = selection.isOpen() && selection.isWhole();
  const isSensitive = (path: string): boolean =>
    rules.catalogue.isSensitiveBelow(selection.path, joinPath(selection.path, path));
  const nameOf = (path: string): string => fields.find((one) => one.path === path)?.name ?? path;

  function judge(path: string): Verdict {
    if (included.includes(path)) return 'keep';
    const holdsInclude = included.some((one) => isAtOrBelow(one, path));
    const own = fields.find((field) => field.path === path);
    // Keys are found whatever the `select`, since relations need them.
    if (own && selected.inside(place).of(null, joinPath(place, path)) === LEFT_OUT) return 'remove';
    if (stored.some((field) => field.path === path)) return 'clean';
    if (holdsInclude || stored.some((field) => isAtOrBelow(field.path, path))) return 'enter';
    if (isSensitive(path) || isSensitive(nameOf(path))) return 'remove';
    // A hidden path is here only because the base query names it.
    if (own && !own.hidden && looksSecret(own)) return 'remove';
    if (own?.isChangedOnLoad) return leftToHooks.includes(own) ? 'clean' : 'remove';
    if (own && isMaskedByToJson(own) && selection.isWhole()) return 'clean';
    if (!isOpen) return 'remove';
    if (own) return 'clean';
    if (relations.some((relation) => slotOf(relation) === path)) return 'remove';
    const paths = [...fields.map((field) => field.path), ...relations.map(slotOf)];
    return paths.some((inner) => isAtOrBelow(inner, path)) ? 'enter' : 'clean';
  }

  const verdicts = new Map<string, Verdict>();
  const verdictOn = (path: string): Verdict =>
    verdicts.get(path) ?? verdicts.set(path, judge(path)).get(path)!;

  /** `prefix` leads from the selection's document to `holder`. */
  function walk(holder: Instance, prefix: string, decide: (path: string) => Verdict): void {
    const removed: string[] = [];
    const visit = (container: Document, outer: string): void => {
      for (const [key, value] of Object.entries(container)) {
        const path = joinPath(outer, key);
        const full = joinPath(prefix, path);
        const verdict = decide(full);
        if (verdict === 'remove') {
          delete container[key];
          removed.push(path);
          forbidOverwriting({ holder, path }, value);
        } else if (verdict === 'enter' && isInstance(value)) walk(value, full, decide);
        else if (verdict === 'enter' && isPlainObject(value)) visit(value, path);
        else if (verdict !== 'keep')
          container[key] = cleaned(value, full, () => forbidSaving({ holder, path }));
      }
    };
    visit(valuesOf(holder), '');
    visit(populatedVirtualsOf(holder), '');
    if (removed.length > 0) tolerateVirtuals(holder);
    const absent = Object.keys(holder.schema.paths).filter(
      (path) => decide(joinPath(prefix, path)) === 'remove',
    );
    deselect(holder, [...new Set([...removed, ...absent])]);
  }

  const seen = new WeakSet<object>();

  /** The documents inside a value stay documents, so they are cleaned in place. */
  function cleaned(value: unknown, path: string, onLoss: () => void): unknown {
    if (!holdsDocuments(value)) {
      const clean = withoutSensitive(value, nameOf(path), selection);
      if (!Object.is(clean, value)) onLoss();
      return clean;
    }
    if (Array.isArray(value)) {
      refill(
        value,
        [...rawArray(value)].map((item) => cleaned(item, path, onLoss)),
      );
    } else if (value instanceof Map) {
      for (const [key, item] of [...value]) {
        if (!isSensitive(joinPath(path, key))) cleaned(item, joinPath(path, key), onLoss);
        else if (Map.prototype.delete.call(value, key)) onLoss();
      }
    } else if (isInstance(value) && !seen.has(value)) {
      seen.add(value);
      if (!value.$isSubdocument) onOther(value);
      walk(value, path, (inner) => (isSensitive(inner) ? 'remove' : 'clean'));
    }
    return value;
  }

  return ({ entity: document, row }) => {
    for (const relation of unshown) depopulate(document, relation);
    walk(document, '', verdictOn);
    for (const { field, expression } of selection.fields) {
      if (!expression) continue;
      const value = (valuesOf(document)[field.name] = row[field.name]);
      Object.defineProperty(document, field.name, { value, configurable: true });
    }
  };
}

function holdsDocuments(value: unknown): boolean {
  const items =
    value instanceof Map ? [...value.values()] : Array.isArray(value) ? rawArray(value) : [];
  return isInstance(value) || items.some(holdsDocuments);
}
