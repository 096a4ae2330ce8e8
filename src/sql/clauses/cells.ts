// How the cells that drivers give become values and positions, the odd ones of old tables included.
import { types } from 'node:util';
import type { FieldType } from '../../schema/model.js';
import { asText } from '../../values/as-text.js';
import { toDate } from '../../values/dates.js';
import { toDecimal, toFloat } from '../../values/numbers.js';
import { offsetMs } from '../../values/time.js';
import { AS_WRITTEN } from '../dialects/sqlite.js';
import type { Dialect } from '../dialects/dialect.js';

const TIME =
  /^(\d{4,6})(-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d)?)(?:\.(\d+))?)? ?(?:Z|([+-][\d:]+))?( BC)?$/;

/** Text with no offset is in UTC. What is no instant gives an invalid Date, as it does in the ORMs. */
export function toInstant(cell: unknown): unknown {
  if (typeof cell !== 'string') return cell;
  const [, digits, day, clock = '00:00', fraction = '', offset, era] = TIME.exec(cell) ?? [];
  if (!digits) {
    const time = new Date(cell);
    // JSON would show both ends of time as null.
    return cell.endsWith('infinity') ? Object.assign(time, { toJSON: () => cell }) : time;
  }
  const year = era ? 1 - Number(digits) : Number(digits);
  const signed = (year < 0 ? '-' : '+') + String(Math.abs(year)).padStart(6, '0');
  const millis = Number(fraction.padEnd(3, '0').slice(0, 3));
  return new Date(
    Date.parse(`${signed}${day}T${clock}Z`) + millis - (offset ? offsetMs(offset) : 0),
  );
}

/** A time that ISO 8601 would not lead back to, such as `infinity` or a zero date, stays as it is. */
function timePosition(text: string, { keepsTimesAsText }: Dialect): string {
  if (keepsTimesAsText) return text[10] === 'T' ? AS_WRITTEN + text : text;
  const [, year, day, clock = '00:00', fraction = '', offset, era] = TIME.exec(text) ?? [];
  if (era || !toDate(`${year}${day}`)) return text;
  const shift = offset ? offsetMs(offset) : 0;
  const iso = new Date(Date.parse(`${year}${day}T${clock}Z`) - shift).toJSON() as string | null;
  if (!iso || !toDate(iso.slice(0, 10))) return text;
  return iso.replace('.000', `.${fraction.padEnd(6, '0').slice(0, 6)}`);
}

/** Text stays where a double would lose digits, and for NaN and Infinity, which JSON lacks. */
function numberPosition(cell: unknown): unknown {
  if (typeof cell === 'number') return Number.isFinite(cell) ? cell : String(cell);
  const text = asText(cell) ?? '';
  const [number, digits] = [toFloat(text), toDecimal(text)];
  if (number === undefined) return cell;
  return digits === undefined || digits === asText(number) ? number : digits;
}

export const POSITIONS: Partial<Record<FieldType, (cell: string, dialect: Dialect) => unknown>> = {
  datetime: timePosition,
  int: numberPosition,
  float: numberPosition,
  // libSQL gives bytes in a form that it cannot bind.
  opaque: (cell: unknown) => (types.isArrayBuffer(cell) ? Buffer.from(cell) : cell),
};

export const fromJson = (cell: unknown): unknown =>
  typeof cell === 'string' ? JSON.parse(cell) : cell;

const eachInstant = (item: unknown): unknown =>
  Array.isArray(item) ? item.map(eachInstant) : toInstant(item);

export const toInstants = (cell: unknown): unknown => eachInstant(fromJson(cell));

/** MySQL gives a BIT as bytes. */
export const fromBits = (cell: unknown): unknown =>
  types.isUint8Array(cell) ? Number(cell.some(Boolean)) : cell;
