import { isDeepStrictEqual } from 'node:util';
import { attempt } from '../probes/attempt.js';
import type { Converter } from './converter.js';

/** What drivers give for a BIT: mysql2 bytes, MariaDB's own a boolean, and those of PostgreSQL text. */
const FORMS: readonly ((bits: number) => unknown)[] = [(bits) => Buffer.of(bits), Boolean, String];

/** A converter for a BIT column, in the terms in which the database compares it: as a number. */
export function throughNumbers({ to, from }: Converter): Converter {
  const form = FORMS.find((one) => {
    const [off, on] = [0, 1].map((bit) => attempt(() => from(one(bit) as never)));
    return !isDeepStrictEqual(off, on);
  });
  return {
    to(value): unknown {
      const stored = to(value);
      if (typeof stored === 'boolean') return Number(stored);
      return Buffer.isBuffer(stored) ? stored.readUIntBE(0, stored.length) : stored;
    },
    from: (stored: unknown) =>
      from((form && typeof stored === 'number' && stored < 256 ? form(stored) : stored) as never),
  };
}
