import { types } from 'node:util';
import type { FilterValue } from '../../ast/nodes.js';
import { LateProblem } from '../../back-end/refusals.js';
import type { Field } from '../../schema/model.js';
import { asText } from '../../values/as-text.js';
import { toTime } from '../../values/dates.js';

export type PrismaObject = Record<string, unknown>;

interface Decimal {
  toFixed(): string;
}

/** No import reaches the class that a generated client uses, so it is taken from a result. */
let decimalClass: (new (text: string) => Decimal) | undefined;

export function decimalText(cell: Decimal): string {
  decimalClass = cell.constructor as typeof decimalClass;
  return cell.toFixed();
}

/** Undoes `decimalText`. */
export const asDecimal = (text: unknown): unknown =>
  decimalClass ? new decimalClass(String(text)) : text;

export const isDecimal = (cell: unknown): cell is Decimal =>
  typeof cell === 'object' && typeof (cell as Decimal | null)?.toFixed === 'function';

export function toPrisma({ type, singlePrecision }: Field, value: FilterValue): unknown {
  if (type === 'bigint') return BigInt(value as string);
  if (singlePrecision) return Math.fround(value as number);
  if (type === 'time') return new Date(`1970-01-01T${value as string}Z`);
  return type === 'date' ? new Date(`${value as string}T00:00:00Z`) : value;
}

const dayOf = (time: string): string | null => /^[+-]?\d+-\d\d-\d\d/.exec(time)?.[0] ?? null;

/** A value in the form that filters have it. */
export function fromPrisma(field: Field, cell: unknown): unknown {
  if (cell === null || cell === undefined) return null;
  if (field.array && Array.isArray(cell)) return cell.map((item) => fromPrisma(field, item));
  if (field.type === 'date') return dayOf(asText(cell)!);
  if (field.type === 'time') return toTime(asText(cell)!.slice(11, -1));
  if (isDecimal(cell) && field.type === 'decimal') return decimalText(cell);
  return field.type === 'bigint' || field.type === 'decimal' ? asText(cell) : cell;
}

/** Prisma reads both ends of time as one invalid Date, and can send neither that nor a far year. */
export class UnreadableTime extends LateProblem<'beyond_back_end'> {
  constructor({ name }: Field) {
    const reason = `Prisma cannot order a value of "${name}" outside the years 1 to 9999`;
    super('query', 'beyond_back_end', { reason });
  }
}

const hasUsualYear = (time: Date): boolean =>
  time.getUTCFullYear() >= 1 && time.getUTCFullYear() <= 9999;

/** `fromPrisma`, for a value that is to be ordered, grouped or sought. */
export function comparable(field: Field, cell: unknown): unknown {
  if (types.isDate(cell) && !hasUsualYear(cell)) throw new UnreadableTime(field);
  return fromPrisma(field, cell);
}

/** A value from `fromPrisma`, in the form that rows have it. */
export function asShown(field: Field, value: unknown): unknown {
  if (!field.shown || value === null) return value;
  return field.type === 'time' ? toPrisma(field, value as string) : asDecimal(value);
}

/** `{ a: { b: inner } }` for the names `a` and `b`. */
export function nested(names: readonly { readonly name: string }[], inner: unknown): PrismaObject {
  return names.reduceRight((value, { name }) => ({ [name]: value }), inner) as PrismaObject;
}
