import type { Field, FieldType } from './model.js';

const anyOf = (...patterns: string[]): string => `(?:${patterns.join('|')})`;

/** Secrets that may be stored as numbers. */
const CODE = anyOf(
  '(recovery|backup|reset|verification|verify|activation|security|access|login|password) ?code',
  '(auth|authorization|mfa|2 ?fa|factor|otp|pass) ?code',
  '\\b(otp|totp|cvv|cvc|ssn)',
  // Most other pins are on maps and boards, and a PIN code is an Indian postcode.
  '(^|\\b(user|account|card|login|access|security|transaction|wallet|hashed|encrypted) )pin',
);

const TEXT = anyOf(
  CODE,
  'password|passwd|pass ?phrase|secret|token|credential',
  '(api|access|private|secret|signing|encryption|license|auth|session|master|hmac) ?key',
  '(stream|service account|recovery|reset|activation|hashed|encrypted) ?key',
  '\\bkey (hash|digest)|\\bpin hash|\\btokens? (access|refresh)',
  '(secret|security) ?answer|(seed|recovery) ?phrase|connection ?string',
  '\\b(pwd|salt|jwt|mnemonic)',
  '(^|\\b(user|admin|auth|smtp|imap|mail|email|ftp|db|proxy|hashed|encrypted) )pass',
);

/** What may follow the name of a secret and still be that secret. */
const FORM = anyOf(
  'hash|hashes|hashed|digest|encrypted|enc|ciphertext|plain|plaintext',
  'value|seed|key|pem|json|history|confirm|confirmation|(?<!pin ?)code|v?\\d+',
);

// The last words of a name say what it is: `tokenCount` and `secretId` hold no secret.
const SECRET_CODE = new RegExp(`${CODE}$`);
const SECRET_TEXT = new RegExp(`${TEXT}s?( ?${FORM})*$`);

const HARMLESS = new RegExp(
  anyOf(
    '^(is|has|use|uses|require|requires|allow|show|must|needs|can) ',
    '\\b(public|publishable|masked|display) (\\w+ )?(key|token)$',
    // Units of a language model, coins, and places in a list.
    '\\b(max|min|num|total|input|output|prompt|completion|cached|reasoning|used|design) ?tokens$',
    '\\b(per|base|quote|from|to|page|sync|continuation) token$',
  ),
);

const HOLDING_TEXT: readonly FieldType[] = ['string', 'uuid', 'opaque'];
const HOLDING_CODES: readonly FieldType[] = ['int', 'bigint'];

const wordsOf = (name: string): string =>
  name
    .replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|[\s_.-]+/g, ' ')
    .toLowerCase()
    .trim();

/** Whether a field's name and type suggest a password, a key or the like. */
export function looksSecret({ name, type }: Pick<Field, 'name' | 'type'>): boolean {
  const isText = HOLDING_TEXT.includes(type);
  if (!isText && !HOLDING_CODES.includes(type)) return false;
  const segments = name.split('.');
  // In an embedded object, the name may be in the last part or in several: `apiKey.value`.
  const names = [wordsOf(name), wordsOf(segments.at(-1)!)];
  if (names.some((words) => HARMLESS.test(words))) return false;
  if (isText && segments.slice(0, -1).includes('secrets')) return true;
  return names.some((words) => (isText ? SECRET_TEXT : SECRET_CODE).test(words));
}
