// `$queryRaw` gives numbers as BigInt and Decimal objects, where a driver gives numbers and text.
import { decimalText, isDecimal, type PrismaObject } from '../values.js';

function plain(cell: unknown): unknown {
  if (typeof cell === 'bigint')
    return Number.isSafeInteger(Number(cell)) ? Number(cell) : String(cell);
  if (isDecimal(cell)) return decimalText(cell);
  return Array.isArray(cell) ? cell.map(plain) : cell;
}

export function withPlainCells(row: PrismaObject): PrismaObject {
  for (const name in row) row[name] = plain(row[name]);
  return row;
}
