import { expectFunction, expectKeys } from '../../errors/expect.js';
import { toField } from '../../schema/define-schema.js';
import type { Definer } from './definer.js';
import { pathsNamedBy } from './native-paths.js';
import type { NativeRule } from './native-rule.js';

/** A rule of none of the other `kinds`, which its errors name. */
export const nativeBeside =
  (kinds: readonly string[]): Definer<'type'> =>
  (rule) => {
    expectKeys(rule, ['type', 'params', 'sql', 'mongo', 'js', ...kinds]);
    if (!('sql' in rule || 'mongo' in rule || 'js' in rule) || !rule.type) {
      throw new Error(
        `expected ${kinds.slice(0, -1).join(', ')} or ${kinds.at(-1)}; or a type with sql, mongo or js`,
      );
    }
    const declared = typeof rule.type === 'string' ? { type: rule.type } : rule.type;
    const field = toField('type', { nullable: true, ...declared });
    const own = rule as NativeRule;
    for (const key of ['sql', 'js'] as const)
      if (own[key] !== undefined) expectFunction(own[key], key);
    const [params, paths] = [Object.keys(own.params ?? {}), pathsNamedBy(own)];
    return { ...field, computed: { kind: 'native', native: rule, params, paths } };
  };
