export type EnumValue = string | number;

const BOOLEANS = new Map([
  ...['true', '1', 'yes', 'on'].map((word) => [word, true] as const),
  ...['false', '0', 'no', 'off'].map((word) => [word, false] as const),
]);

const normalised = (text: string): string => text.trim().toLowerCase();

export function toBoolean(text: string): boolean | undefined {
  return BOOLEANS.get(normalised(text));
}

export function toEnum(text: string, values: readonly EnumValue[]): EnumValue | undefined {
  const spelt = (wanted: string): EnumValue | undefined =>
    values.find((value) => String(value) === wanted);
  const exact = spelt(text) ?? spelt(text.trim());
  if (exact !== undefined) return exact;
  const typed = normalised(text);
  const alike = values.filter((value) => String(value).toLowerCase() === typed);
  return alike.length === 1 ? alike[0] : undefined;
}

const UUID = /^([\da-f]{8})(-?)([\da-f]{4})\2([\da-f]{4})\2([\da-f]{4})\2([\da-f]{12})$/;

const CANONICAL_UUID = /^[\da-f]{8}-[\da-f]{4}-[\da-f]{4}-[\da-f]{4}-[\da-f]{12}$/;

export function toUuid(text: string): string | undefined {
  if (CANONICAL_UUID.test(text)) return text;
  const bare = normalised(text).replace(/^\{(.*)\}$|^urn:uuid:/, '$1');
  return UUID.test(bare) ? bare.replace(UUID, '$1-$3-$4-$5-$6') : undefined;
}

export function toObjectId(text: string): string | undefined {
  const id = normalised(text);
  return /^[\da-f]{24}$/.test(id) ? id : undefined;
}
