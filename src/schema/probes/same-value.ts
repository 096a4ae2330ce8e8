import { isPlainObject } from '../../values/as-text.js';

/** What a client would get for a value. It throws where `JSON.stringify` would, except on a bigint. */
export function asJson(value: unknown): unknown {
  const text = JSON.stringify(value, (_, one: unknown) =>
    typeof one === 'bigint' ? String(one) : (Object(one).$numberDecimal ?? one),
  );
  return text === undefined ? undefined : JSON.parse(text);
}

/** Whether `shown` is `held`, at most in another form, as a time is as text. Both are JSON. */
export function isSameValue(held: unknown, shown: unknown): boolean {
  const uuid = uuidIn(held);
  if (held === shown || (uuid !== undefined && uuid === uuidIn(shown))) return true;
  if (Array.isArray(held))
    return Array.isArray(shown) && held.every((item, at) => isSameValue(item, shown[at]));
  if (isPlainObject(held))
    return isPlainObject(shown) && Object.keys(held).every((k) => isSameValue(held[k], shown[k]));
  // To leave out a null, a zero or an empty text hides nothing.
  if (shown === null || shown === undefined) return !held;
  if (typeof shown === 'object' || held === null || held === undefined) return false;
  if (String(held).toLowerCase() === String(shown).toLowerCase()) return true;
  if (/^\d{4}-\d\d-\d\d(T|$)/.test(String(held)))
    return isSameTime(Date.parse(String(held)), shown);
  const [one, other] = [Number(held), Number(shown)];
  return held !== '' && shown !== '' && Math.abs(one - other) <= Math.abs(one) * 1e-12;
}

function isSameTime(time: number, shown: unknown): boolean {
  const times =
    typeof shown === 'number'
      ? [shown, shown * 1000]
      : [Date.parse(String(shown)), Date.parse(`${String(shown)}Z`)];
  return times.includes(time);
}

/** The digits of a UUID. Mongoose 8 gives one as text, as base64 or as a list of bytes. */
function uuidIn(json: unknown): string | undefined {
  if (isPlainObject(json) && json.type === 'Buffer' && Array.isArray(json.data))
    return Buffer.from(json.data).toString('hex');
  if (typeof json !== 'string') return undefined;
  if (/^[\w+/]{22}==$/.test(json)) return Buffer.from(json, 'base64').toString('hex');
  return /^[\da-f-]{36}$/.test(json) ? json.replaceAll('-', '') : undefined;
}
