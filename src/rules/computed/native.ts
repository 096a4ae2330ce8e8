import { expectKeys } from '../../errors/expect.js';
import { toField } from '../../schema/define-schema.js';
import type { Definer } from './definer.js';

/** A rule of none of the other `kinds`, which its errors name. */
export const nativeBeside =
  (kinds: readonly string[]): Definer<'type'> =>
  (rule) => {
    expectKeys(rule, ['type', 'sql', 'mongo', 'js', ...kinds]);
    if (!('sql' in rule || 'mongo' in rule || 'js' in rule) || !rule.type) {
      throw new Error(
        `expected ${kinds.slice(0, -1).join(', ')} or ${kinds.at(-1)}; or a type with sql, mongo or js`,
      );
    }
    const declared = typeof rule.type === 'string' ? { type: rule.type } : rule.type;
    const field = toField('type', { nullable: true, ...declared });
    return { ...field, computed: { kind: 'native', native: rule } };
  };
