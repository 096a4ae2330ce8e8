import { createHash } from 'node:crypto';

/** A cursor as a client could rewrite it: `edit` gets its JSON array, and returns another. */
export function edited(cursor, edit) {
  const bytes = Buffer.from(cursor, 'base64url');
  const json = Buffer.from(JSON.stringify(edit(JSON.parse(bytes.subarray(2, -6).toString()))));
  const check = createHash('sha256').update(json).digest().subarray(0, 6);
  return Buffer.concat([bytes.subarray(0, 2), json, check]).toString('base64url');
}

/** A cursor of format 1 that pins another time. */
export const withClock = (cursor, time) =>
  edited(cursor, (items) => items.with(5, Date.parse(time)));
