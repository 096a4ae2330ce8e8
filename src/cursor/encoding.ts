import { createCipheriv, createDecipheriv, createHmac, hash, hkdfSync } from 'node:crypto';
import type { Cursor, CursorValue, Neighbour, Omitted } from './cursor.js';

// Clients keep cursors, so a format never changes: a new one gets the next number.
const [KEYSET, OFFSET] = [1, 2];
const [PLAIN, SEALED] = [0, 1];
const [CHECK_BYTES, IV_BYTES, TAG_BYTES] = [6, 12, 16];
const MOST_NEIGHBOURS = 2;
const LARGEST_OFFSET = 2 ** 31 - 1;
const LAST_INSTANT = Date.parse('9999-12-30T00:00:00Z');

/** In hex, since a hash as a Buffer takes several times as long. */
const checksumOf = (json: Buffer): string => hash('sha256', json).slice(0, 2 * CHECK_BYTES);

interface Keys {
  readonly cipherKey: Buffer;
  readonly ivKey: Buffer;
}

const keys = new Map<string, Keys>();

function keysFor(secret: string): Keys {
  const keyFor = (use: string): Buffer => Buffer.from(hkdfSync('sha256', secret, '', use, 32));
  if (!keys.has(secret))
    keys.set(secret, { cipherKey: keyFor('cursor'), ivKey: keyFor('cursor iv') });
  return keys.get(secret)!;
}

function itemsOf(cursor: Cursor): unknown[] {
  const { sort, backwards, now } = cursor;
  if ('offset' in cursor) return [sort, +backwards, cursor.offset, now];
  const { inclusive, tied, values, neighbours } = cursor;
  return [sort, +backwards, +inclusive, tied, values, now, ...neighbours];
}

/**
 * A cursor is the base64url of a format byte (1 for sort values, 2 for an offset), a byte that says
 * whether it is encrypted, and JSON. The JSON is followed by 6 bytes of its SHA-256, or is
 * encrypted with AES-256-GCM. Equal places give equal cursors, which tells a client nothing more.
 */
export function encodeCursor(cursor: Cursor, secret: string): string {
  const format = 'offset' in cursor ? OFFSET : KEYSET;
  const json = Buffer.from(JSON.stringify(itemsOf(cursor)));
  if (!secret) {
    const parts = [Buffer.of(format, PLAIN), json, Buffer.from(checksumOf(json), 'hex')];
    return Buffer.concat(parts).toString('base64url');
  }
  const { cipherKey, ivKey } = keysFor(secret);
  // A synthetic IV: equal pages get equal cursors, and so equal ETags, but no two texts share an IV.
  const iv = createHmac('sha256', ivKey).update(json).digest().subarray(0, IV_BYTES);
  const cipher = createCipheriv('aes-256-gcm', cipherKey, iv);
  const sealed = [cipher.update(json), cipher.final(), cipher.getAuthTag()];
  return Buffer.concat([Buffer.of(format, SEALED), iv, ...sealed]).toString('base64url');
}

/** Undefined if the text is damaged, or is not sealed as the route's cursors are. */
export function decodeCursor(text: string, secret: string): Cursor | undefined {
  const bytes = Buffer.from(text, 'base64url');
  const isCanonical = bytes.toString('base64url') === text;
  const decode = DECODERS[bytes[0]!];
  if (!isCanonical || !decode || bytes[1] !== (secret ? SEALED : PLAIN)) return;
  try {
    const json = secret ? opened(bytes.subarray(2), secret) : checked(bytes.subarray(2));
    return decode(JSON.parse(json.toString()) as unknown[]);
  } catch {
    return undefined;
  }
}

function checked(bytes: Buffer): Buffer {
  const json = bytes.subarray(0, -CHECK_BYTES);
  const isWhole = checksumOf(json) === bytes.toString('hex', json.length);
  return isWhole ? json : Buffer.alloc(0);
}

function opened(bytes: Buffer, secret: string): Buffer {
  const iv = bytes.subarray(0, IV_BYTES);
  const decipher = createDecipheriv('aes-256-gcm', keysFor(secret).cipherKey, iv, {
    authTagLength: TAG_BYTES,
  });
  decipher.setAuthTag(bytes.subarray(-TAG_BYTES));
  return Buffer.concat([decipher.update(bytes.subarray(IV_BYTES, -TAG_BYTES)), decipher.final()]);
}

const DECODERS: Partial<Record<number, (items: unknown[]) => Cursor | undefined>> = {
  [KEYSET]: toKeysetCursor,
  [OFFSET]: toOffsetCursor,
};

const isUpTo = (value: unknown, max: number): value is number =>
  Number.isInteger(value) && (value as number) >= 0 && (value as number) <= max;

function toOffsetCursor([sort, backwards, offset, now, ...more]: unknown[]): Cursor | undefined {
  if (typeof sort !== 'string' || !isUpTo(backwards, 1) || more.length > 0) return;
  if (!isUpTo(offset, LARGEST_OFFSET) || offset < backwards || !isUpTo(now, LAST_INSTANT)) return;
  return { sort, backwards: backwards === 1, offset, now };
}

function toKeysetCursor(items: unknown[]): Cursor | undefined {
  const [sort, backwards, inclusive, tied, values, now, ...neighbours] = items;
  if (typeof sort !== 'string' || !Array.isArray(values) || !values.every(isValue)) return;
  if (!isUpTo(backwards, 1) || !isUpTo(inclusive, 1)) return;
  if (!isUpTo(tied, values.length - 1) || !isUpTo(now, LAST_INSTANT)) return;
  if (neighbours.length > MOST_NEIGHBOURS || !neighbours.every(isNeighbour)) return;
  const place = { sort, backwards: backwards === 1, now };
  return Object.assign(place, { inclusive: inclusive === 1, tied, values, neighbours });
}

function isNeighbour(item: unknown): item is Neighbour {
  const { key, digest, isLater } = Object(item) as Partial<Neighbour>;
  const hasKey = Array.isArray(key) && key.every(isValue);
  return hasKey && typeof digest === 'string' && typeof isLater === 'boolean';
}

function isValue(value: unknown): value is CursorValue {
  if (typeof value !== 'object' || value === null) return true;
  const { digest, prefix = '' } = value as Partial<Omitted>;
  return typeof digest === 'string' && typeof prefix === 'string';
}
