import type { FilterObject } from '../../ast/filter-object.js';
import { andNode, type AndNode } from '../../ast/nodes.js';
import { groupNamed, operatorNamed, quantifierNamed } from '../../ast/operators.js';
import { within } from '../../errors/expect.js';
import { modelRulesOf } from '../../rules/access/model-rules.js';
import { isLiteralEveryRow } from '../../rules/access/scopes.js';
import type { Scope } from '../../rules/options.js';
import type { Settings } from '../../rules/settings.js';
import { isByHand } from '../../schema/identity.js';
import type { Model } from '../../schema/model.js';
import { joinPath, resolvePath, whyNotFollowed } from '../../schema/resolve-path.js';
import { isDeferred } from '../../validate/app-filter/deferred-filter.js';
import { isPlainObject } from '../../values/as-text.js';
import type { ScopeCalls } from './scope-calls.js';

/** The scopes that may hold for a model. */
interface Candidates {
  readonly ofEntries: readonly Scope[];
  /** Empty where an entry of the module replaces them. */
  readonly ofModule: readonly Scope[];
  /** The app has said what holds where the module's scope cannot. */
  readonly hasEntry: boolean;
}

/**
 * `descriptions` are the adapter's model, and the rules' if that is another. The second may be the
 * wrong one, so its entry lifts nothing.
 */
export function candidatesFor(settings: Settings, descriptions: readonly Model[]): Candidates {
  const { models, moduleModels, moduleScopes } = settings;
  if (models.length === 0) return { ofEntries: [], ofModule: moduleScopes, hasEntry: false };
  const { scopedAs } = modelRulesOf(models);
  const isReplaced = scopedAs(descriptions[0]!).some(({ rule }) => moduleModels.includes(rule));
  return {
    ofEntries: descriptions.flatMap(scopedAs).map(({ rule }) => rule.scope!),
    ofModule: isReplaced ? [] : moduleScopes,
    hasEntry: descriptions.some(
      (one, at) => (at === 0 || isByHand(one)) && scopedAs(one).length > 0,
    ),
  };
}

export function scopesThatMayLimit(settings: Settings, model: Model): Scope[] {
  const { ofEntries, ofModule } = candidatesFor(settings, [model]);
  return [
    ...ofModule,
    ...ofEntries,
    ...subclassScopesOf(settings, model).map(({ scope }) => scope),
  ];
}

function subclassScopesOf(
  { models }: Settings,
  base: Model,
): { scope: Scope; kind: FilterObject }[] {
  if (models.length === 0) return [];
  return modelRulesOf(models)
    .ofSubclasses(base)
    .flatMap(({ rule: { scope }, kind }) =>
      scope && !isLiteralEveryRow(scope) ? { scope, kind } : [],
    );
}

/** What the module and `models` make of one model, for one request. */
export interface Limit {
  readonly filters: readonly AndNode[];
  /** Some scope is about its rows, though it may allow them all this time. */
  readonly isLimited: boolean;
  readonly hasModuleScope?: boolean;
  /** The fields of the module's scope, if the model has none of them and no entry either. */
  readonly lacks?: readonly string[];
}

export const entryFor = ({ name }: Model): string =>
  `Give ${name} an entry in \`models\`: with a scope of its own, or with \`scope: {}\` if everyone may see all its rows`;

export class ModelScopes {
  private moduleFields: readonly string[] | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly calls: ScopeCalls,
    private readonly parse: (scope: Scope, model: Model) => AndNode,
  ) {}

  limitOf(model: Model, descriptions: readonly Model[] = [model]): Limit {
    const { ofEntries, ofModule, hasEntry } = candidatesFor(this.settings, descriptions);
    const filters = within(`models: ${model.name}`, () => [
      ...ofEntries.map((scope) => this.parse(scope, model)),
      ...descriptions.flatMap((one) => this.onSubclassesOf(one)),
    ]);
    const isLimited = !ofEntries.every(isLiteralEveryRow);
    if (ofModule.length === 0) return { filters, isLimited };

    const fields = (this.moduleFields ??= [
      ...new Set(ofModule.flatMap((scope) => pathsIn(this.calls.filterOf(scope)))),
    ]);
    const missing = fields.filter((path) => !startsIn(model, path));
    if (missing.length === 0)
      return {
        filters: [...ofModule.map((scope) => this.parse(scope, model)), ...filters],
        isLimited: true,
        hasModuleScope: true,
      };
    if (hasEntry) return { filters, isLimited };
    if (missing.length === fields.length) return { filters, isLimited, lacks: missing };
    throw new Error(
      `${model.name} has only some of the fields of the module's scope, and lacks "${missing.join('", "')}". ${entryFor(model)}`,
    );
  }

  /** A row that is read through its base class is still within its own class's scope. */
  private onSubclassesOf(base: Model): AndNode[] {
    return subclassScopesOf(this.settings, base).map(({ scope, kind }) => {
      const isOther = Object.freeze({ kind: 'not', filter: this.parse(kind, base) } as const);
      const either = Object.freeze({
        kind: 'or',
        filters: Object.freeze([isOther, this.parse(scope, base)]),
      } as const);
      return Object.freeze({ ...andNode([either]), scope: true });
    });
  }
}

/** The paths that a filter object tests. What is wrong with it is left for the parser to say. */
function pathsIn(filter: unknown, prefix = ''): string[] {
  if (!isPlainObject(filter)) return prefix ? [prefix] : [];
  return Object.entries(filter as FilterObject).flatMap(([key, value]) => {
    if (key === '$native' || isDeferred(value))
      throw new Error(
        "the module's scope cannot be native or from CASL, since the models that it suits are not known. Put it in `models`, or on the route",
      );
    if (prefix && (operatorNamed(key) ?? quantifierNamed(key))) return prefix;
    if (!prefix && groupNamed(key)) return [value].flat().flatMap((branch) => pathsIn(branch));
    return pathsIn(value, joinPath(prefix, key));
  });
}

/** A path that only starts well counts, so that it fails in the parser and is not passed over. */
function startsIn(model: Model, path: string): boolean {
  if (whyNotFollowed(model, path)) return true;
  const segments = path.split('.');
  return segments.some((_, at) => resolvePath(model, segments.slice(0, at + 1).join('.')));
}
