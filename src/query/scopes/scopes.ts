import type { AndNode } from '../../ast/nodes.js';
import { within } from '../../errors/expect.js';
import { suggest } from '../../errors/wording.js';
import { modelRulesOf } from '../../rules/access/model-rules.js';
import { isLiteralEveryRow } from '../../rules/access/scopes.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import type { Scope } from '../../rules/options.js';
import type { Settings } from '../../rules/settings.js';
import { isSameModel } from '../../schema/identity.js';
import type { Model, Relation } from '../../schema/model.js';
import { targetAt } from '../../schema/resolve-path.js';
import { parseAppFilter } from '../../validate/app-filter/app-filter.js';
import type { Clock } from '../../values/time.js';
import { counterpartsIn } from './counterparts.js';
import {
  candidatesFor,
  entryFor,
  ModelScopes,
  scopesThatMayLimit,
  type Limit,
} from './model-scopes.js';
import type { ScopeCalls } from './scope-calls.js';

interface RelationScope {
  readonly path: string;
  readonly filter: AndNode;
  /** Whether this takes the route's own scope off a relation that leads back to the route's model. */
  readonly lifts: boolean;
}

interface RelatedScopes {
  readonly filters: readonly AndNode[];
  readonly junction?: { readonly model: Model; readonly filters: readonly AndNode[] };
}

/** Whether a row can be hidden by anything but the route's own scopes. */
export const hasModelScopes = ({ moduleScopes, models }: Settings): boolean =>
  moduleScopes.length > 0 || models.some(({ scope }) => scope);

export const hasScopes = (rules: CompiledRules): boolean =>
  rules.settings.scopes.length + rules.pathFilters.length + rules.relationScopes.length > 0 ||
  hasModelScopes(rules.settings);

/** With no schema, an entry may turn out to replace the module's scope, so that one waits too. */
function rootScopesOf({ model, settings }: CompiledRules): readonly Scope[] {
  if (model) return scopesThatMayLimit(settings, model);
  return settings.models.length === 0 ? settings.moduleScopes : [];
}

/** The scopes that every request needs, whatever it asks for. */
export const scopesAlwaysRun = (rules: CompiledRules): Scope[] => [
  ...rootScopesOf(rules),
  ...rules.settings.scopes,
  ...rules.relationScopes.map(([, scope]) => scope),
];

export const hasScopeFunction = (rules: CompiledRules): boolean =>
  [
    ...scopesAlwaysRun(rules),
    ...rules.settings.moduleScopes,
    ...rules.settings.models.map(({ scope }) => scope),
  ].some((scope) => typeof scope === 'function');

export const scopesNeedRequest = (rules: CompiledRules): boolean =>
  rules.pathFilters.length > 0 || hasScopeFunction(rules);

/** The scopes of one request, as filters. */
export class Scopes {
  /** What the module and `models` ask of the rules' own model. */
  readonly ofRoot: readonly AndNode[];
  readonly ofRoute: readonly AndNode[];
  readonly ofRelations: readonly RelationScope[];
  private readonly models: ModelScopes;
  private readonly parsed: { scope: Scope; model: Model | undefined; node: AndNode }[] = [];

  constructor(
    private readonly rules: CompiledRules,
    private readonly calls: ScopeCalls,
    private readonly clock: Clock,
    ofPath: readonly Scope[] = [],
  ) {
    const { settings, relationScopes, model } = rules;
    const own = rules.catalogue.model;
    this.models = new ModelScopes(settings, calls, (scope, at) => this.parse(scope, at));
    [this.ofRoot, this.ofRoute, this.ofRelations] = this.blamed(() => [
      model
        ? this.rootLimit([model]).filters
        : rootScopesOf(rules).map((scope) => this.parse(scope, own)),
      [...settings.scopes, ...ofPath].map((scope) => this.parse(scope, own)),
      relationScopes.map(([path, scope]) => ({
        path,
        filter: this.parse(scope, own && targetAt(own, path)),
        lifts: isLiteralEveryRow(scope),
      })),
    ]);
  }

  /** `ofRoot`, and what holds for the adapter's model, which the rules' schema may not be. */
  onRoot(root: Model): readonly AndNode[] {
    if (this.rules.settings.models.length === 0) return this.ofRoot;
    const { filters } = this.blamed(() => this.limitOf(root, root));
    return [...new Set([...this.ofRoot, ...filters])];
  }

  /** What the module and `models` ask of the rows that a relation of `owner` leads to. */
  behind(relation: Relation, owner: Model, root: Model): RelatedScopes {
    if (!hasModelScopes(this.rules.settings)) return { filters: [] };
    return this.blamed(() => {
      const { target, many, name } = relation;
      const { filters, hasModuleScope, lacks } = this.limitOf(target, root);
      const junction = this.junctionOf(
        relation,
        () => hasModuleScope ?? this.limitOf(owner, root).hasModuleScope,
      );
      if (lacks && many && !target.partOf && !junction?.isLimited && !this.isLimited(owner, root))
        throw new Error(
          `"${name}" of ${owner.name} would hold everyone's rows, since no scope limits ${owner.name} and ${target.name} lacks "${lacks.join('", "')}". ${entryFor(target)}`,
        );
      return { filters, junction };
    });
  }

  /** A link to or from a row within the module's scope belongs to that row, so it need not be tested too. */
  private junctionOf(
    { through }: Relation,
    endHasModuleScope: () => boolean | undefined,
  ): (Limit & { model: Model }) | undefined {
    const { settings } = this.rules;
    const model = through?.(modelRulesOf(settings.models).entries.map((entry) => entry.model));
    if (!model || (candidatesFor(settings, [model]).ofEntries.length === 0 && endHasModuleScope()))
      return undefined;
    return { ...this.models.limitOf(model), model };
  }

  private isLimited(model: Model, root: Model): boolean {
    return (
      this.limitOf(model, root).isLimited ||
      (model.partOf !== undefined && this.isLimited(model.partOf, root))
    );
  }

  private limitOf(model: Model, root: Model): Limit {
    const descriptions = this.descriptionsOf(model, root);
    return model === root ? this.rootLimit(descriptions) : this.models.limitOf(model, descriptions);
  }

  private rootLimit(descriptions: readonly Model[]): Limit {
    // The rules' own description has their computed fields too.
    const model = descriptions[1] ? descriptions[0]! : this.rules.catalogue.model!;
    const limit = this.models.limitOf(model, descriptions);
    if (!limit.lacks) return limit;
    const likely = suggest(limit.lacks[0]!, [...model.fields.keys()]);
    throw new Error(
      `${model.name} lacks "${limit.lacks.join('", "')}", which the module's scope tests${likely ? `; did you mean "${likely}"? If not:` : '.'} ${entryFor(model)}`,
    );
  }

  private descriptionsOf(model: Model, root: Model): Model[] {
    const others = counterpartsIn(this.rules)(root).get(model) ?? [];
    return [model, ...others.filter((other) => !isSameModel(other, model))];
  }

  private parse(scope: Scope, model: Model | undefined): AndNode {
    const earlier = this.parsed.find((one) => one.scope === scope && one.model === model);
    if (earlier) return earlier.node;
    const { rules, calls, clock } = this;
    const filter = calls.filterOf(scope);
    const refusesNull = typeof scope === 'function';
    const isSent = refusesNull ? calls.caller.sent.has : undefined;
    const parsed = parseAppFilter(filter, model, {
      settings: rules.settings,
      clock,
      isSent,
      refusesNull,
    });
    const node: AndNode = Object.freeze({ ...parsed, scope: true });
    this.parsed.push({ scope, model, node });
    return node;
  }

  private blamed<T>(work: () => T): T {
    return within(`Invalid scope for ${this.rules.owner}`, work);
  }
}
