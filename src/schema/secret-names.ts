import type { Field, FieldType } from './model.js';

const SECRET = new RegExp(
  `(${[
    'password|passwd|passphrase|secret|token|credential',
    '(api|access|private|secret|signing|encryption|license|auth|session|master) ?key',
    '(recovery|backup|reset|verification|security|auth|mfa|factor) ?code',
    '\\b(pwd|pass|otp|totp|salt|jwt|pin|cvv|cvc|ssn)',
  ].join('|')})s?( ?(hash|hashed|digest|encrypted|enc|ciphertext|value|code|seed))?$`,
);

const HOLDING_SECRETS: readonly FieldType[] = ['string', 'uuid', 'opaque'];

export function looksSecret(field: Pick<Field, 'name' | 'type'>): boolean {
  const words = field.name.replace(/(?<=[a-z\d])(?=[A-Z])|[\s_.-]+/g, ' ').toLowerCase();
  return HOLDING_SECRETS.includes(field.type) && SECRET.test(words.trim());
}
