export const JSON_TYPES = ['string', 'float', 'boolean', 'date', 'string[]'] as const;

/** What a key of a JSON field is read as. A stored value of any other kind reads as null. */
export type JsonKeyType = (typeof JSON_TYPES)[number];
