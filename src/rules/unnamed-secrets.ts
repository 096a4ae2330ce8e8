import type { FieldType } from '../schema/model.js';
import { pathOf } from '../schema/resolve-path.js';
import type { Target } from './catalogue.js';
import type { CompiledRules } from './compiled-rules.js';
import { defaultFieldsAt, listedAt } from './default-fields.js';

/** The last words of a name say what it is: `tokenCount` and `secretId` hold no secret. */
const SECRET = new RegExp(
  `(${[
    'password|passwd|passphrase|secret|token|credential',
    '(api|access|private|secret|signing|encryption|license|auth|session|master) ?key',
    '(recovery|backup|reset|verification|security|auth|mfa|factor) ?code',
    '\\b(pwd|pass|otp|totp|salt|jwt|pin|cvv|cvc|ssn)',
  ].join('|')})s?( ?(hash|hashed|digest|encrypted|enc|ciphertext|value|code|seed))?$`,
);

const HOLDING_SECRETS: readonly FieldType[] = ['string', 'uuid', 'opaque'];

function looksSecret({ field }: Target): boolean {
  const words = field!.name.replace(/(?<=[a-z\d])(?=[A-Z])|[\s_.-]+/g, ' ').toLowerCase();
  return HOLDING_SECRETS.includes(field!.type) && SECRET.test(words.trim());
}

/** The paths of secret-looking fields that rows can hold, though the rules never named them. */
export function unnamedSecrets(rules: CompiledRules): string[] {
  const { fields, defaultFields, includes } = rules;
  const reached = [...includes.rules.values(), ...fields.rules.values()].flatMap(({ relations }) =>
    relations.map((_, index) => pathOf(relations.slice(0, index + 1))),
  );
  const returned = [...new Set(['', ...reached])].flatMap((level) => [
    ...defaultFieldsAt(rules, level),
    ...listedAt(fields, level),
  ]);
  const paths = returned.filter(looksSecret).map(({ path }) => path);
  return [...new Set(paths)].filter(
    (path) => !fields.named.has(path) && !defaultFields.named.has(path),
  );
}
