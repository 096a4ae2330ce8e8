// class-validator's constraints as keywords. One that no keyword states exactly is left out, so a
// schema never refuses what the constraint allows.
import type { ConstraintMetadata } from '../rules/whitelists/app-constraints.js';
import { attempt } from '../schema/probes/attempt.js';

type Schema = Record<string, unknown>;
type Keywords = (argument: never, second: never) => Schema;

/** Validators read a pattern with the flag `u`, and Swagger UI without it. */
function patternOf(pattern: RegExp | string, modifiers?: string): Schema {
  const { source, flags } = typeof pattern === 'string' ? new RegExp(pattern, modifiers) : pattern;
  const isPortable = flags === '' && attempt(() => new RegExp(source, 'u'));
  return isPortable ? { pattern: source } : {};
}

const OF_TEXT: Record<string, Keywords> = {
  minLength: (minLength) => ({ minLength }),
  maxLength: (maxLength) => ({ maxLength }),
  isLength: (minLength, maxLength) => ({ minLength, maxLength }),
  isEmail: () => ({ format: 'email' }),
  isUuid: () => ({ format: 'uuid' }),
  isUrl: (options?: { require_protocol?: boolean }) =>
    options?.require_protocol ? { format: 'uri' } : {},
  matches: patternOf,
};

// `exclusiveMinimum` is a boolean in OpenAPI 3.0 and a number in 3.1. This means the same in both.
const NOT_ZERO = { not: { enum: [0] } };

const OF_FLOATS: Record<string, Keywords> = {
  min: (minimum) => ({ minimum }),
  max: (maximum) => ({ maximum }),
  isPositive: () => ({ minimum: 0, ...NOT_ZERO }),
  isNegative: () => ({ maximum: 0, ...NOT_ZERO }),
};

const BY_TYPE: Partial<Record<string, Record<string, Keywords>>> = {
  string: OF_TEXT,
  float: OF_FLOATS,
  int: { ...OF_FLOATS, isPositive: () => ({ minimum: 1 }), isNegative: () => ({ maximum: -1 }) },
};

/** `schema`, narrowed by the constraints on a value of `type`. Of two bounds, the tighter holds. */
export function narrowed(
  schema: Readonly<Schema>,
  type: string,
  constraints: readonly ConstraintMetadata[],
): Schema {
  const result = { ...schema };
  for (const { name = '', constraints: args, validateIf } of constraints) {
    const keywords = !validateIf && BY_TYPE[type]?.[name]?.(args?.[0] as never, args?.[1] as never);
    for (const [keyword, value] of Object.entries(keywords || {})) {
      if (value === undefined) continue;
      const earlier = result[keyword];
      if (keyword === 'pattern' && earlier)
        result.allOf = [...((result.allOf ?? []) as Schema[]), { pattern: value }];
      else if (typeof earlier !== 'number') result[keyword] = value;
      else
        result[keyword] = Math[keyword.startsWith('min') ? 'max' : 'min'](earlier, Number(value));
    }
  }
  return result;
}
