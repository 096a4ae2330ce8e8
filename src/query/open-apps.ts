import { isDeepStrictEqual } from 'node:util';
import { scopesOf } from '../rules/access/scopes.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import { lineageOf } from '../rules/extend-rules.js';
import type { RulesConfig, RulesSource } from '../rules/rules-config.js';
import { DEFAULT_SETTINGS, type Settings } from '../rules/settings.js';
import { acrossBuilds, cachedBy } from '../schema/lazy.js';
import { rulesCompiler } from './prepare-rules.js';

/** A Nest app that is running in this process. */
export interface OpenApp {
  /** The settings of the app's module. */
  readonly settings: Settings;
  /** By the rules that a route uses: that route's name. */
  readonly routeNames: WeakMap<RulesSource, string>;
}

/** `source` is the function that chose these rules, if one did. */
export type Compile = (config: RulesConfig, source?: RulesSource) => CompiledRules;

export const openApps = acrossBuilds('open-apps', () => new Set<OpenApp>());

/**
 * Compiles rules that are used with no module. While an app is open, they must not lose what its
 * module protects: either they repeat those options, which then mean what they do there, or they
 * are none of its routes'.
 */
export function standaloneCompiler(
  owner: string,
  instead = 'parse(input, rules, request)',
): Compile {
  const compilerOf = (inherited: Partial<Settings>): Compile =>
    rulesCompiler({ owner, inherited: { ...DEFAULT_SETTINGS, ...inherited }, ownParams: [] });
  const alone = compilerOf({});
  const beside = cachedBy(({ serializer }: Settings) => compilerOf({ serializer }));
  const under = cachedBy(({ serializer, moduleScopes, moduleModels }: Settings) =>
    compilerOf({ serializer, moduleScopes, moduleModels, models: moduleModels }),
  );
  return (config, source = config) => {
    let compile = alone;
    for (const { settings, routeNames } of isRules(config) ? openApps : []) {
      const lost = optionsLostBy(settings)(config);
      const route =
        lost.length > 0 &&
        [source, ...lineageOf(config)].map((one) => routeNames.get(one)).find(Boolean);
      if (route)
        throw new Error(
          `${owner} would run the rules of ${route} without the module's ${lost.join(' and ')}. ` +
            `Inject DynamicQueryService, and call its ${instead}`,
        );
      const hasScopes = settings.moduleScopes.length + settings.moduleModels.length > 0;
      if (hasScopes && lost.every((option) => option === 'sensitiveFields'))
        compile = under(settings);
      else if (settings.serializer && compile === alone) compile = beside(settings);
    }
    return compile(config);
  };
}

const isRules = (config: unknown): boolean => typeof config === 'object' && config !== null;

/** The names of the module's protecting options that these rules do not repeat. */
const optionsLostBy = cachedBy(({ moduleScopes, moduleModels, sensitiveFields }: Settings) =>
  cachedBy((config: RulesConfig): string[] => {
    const lineage = lineageOf(config);
    const hasAll = <T>(
      wanted: readonly T[],
      own: readonly T[],
      isSame: (a: T, b: T) => boolean,
    ): boolean => wanted.every((one) => own.some((other) => isSame(one, other)));
    const names = [DEFAULT_SETTINGS, ...lineage].flatMap((rules) => rules.sensitiveFields ?? []);
    return [
      hasAll(moduleScopes, lineage.flatMap(scopesOf), isDeepStrictEqual) ? [] : 'scope',
      hasAll(
        moduleModels,
        lineage.flatMap(({ models = [] }) => models),
        Object.is,
      )
        ? []
        : 'models',
      hasAll(sensitiveFields, names, Object.is) ? [] : 'sensitiveFields',
    ].flat();
  }),
);
