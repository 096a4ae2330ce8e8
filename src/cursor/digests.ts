import { hash } from 'node:crypto';
import { cachedBy } from '../schema/lazy.js';
import type { Field, Relation } from '../schema/model.js';
import { pathOf } from '../schema/resolve-path.js';
import type { Omitted } from './cursor.js';

/** Longer text would soon make a URL that servers refuse. */
export const LONGEST_TEXT = 200;

interface Ordered {
  readonly order: readonly {
    readonly ref: {
      readonly via: readonly Relation[];
      readonly field: Field;
      readonly expression?: object;
    };
    readonly direction: string;
  }[];
}

export const digestOf = (text: string): string => hash('sha256', text, 'base64url').slice(0, 8);

interface Sorted extends Ordered {
  readonly distinct?: Ordered;
  readonly firstOf?: readonly Ordered['order'][number]['ref'][];
}

const orderDigest = cachedBy((order: Ordered['order']) => digestOfSorted({ order }));

export const sortDigest = (sorted: Sorted): string =>
  (sorted.distinct ?? sorted.firstOf) ? digestOfSorted(sorted) : orderDigest(sorted.order);

/** Under another search or argument, a computed field of the same name has other values. */
const inputsOf = ({ expression }: Ordered['order'][number]['ref']): string =>
  (expression as { inputs?: string } | undefined)?.inputs ?? '';

function digestOfSorted({ order, distinct, firstOf = [] }: Sorted): string {
  const keys = (distinct?.order ?? order).map(
    ({ ref, direction }) => `${pathOf(ref.via)}.${ref.field.name} ${direction}${inputsOf(ref)}`,
  );
  for (const { via, field } of firstOf) keys.push(`first of ${pathOf(via)}.${field.name}`);
  return digestOf(distinct ? `distinct ${keys.join()}` : keys.join());
}

export const placeDigest = (sortValues: readonly unknown[]): string =>
  digestOf(JSON.stringify(sortValues.map((value) => (value === null ? null : String(value)))));

/** What a cursor holds in place of a sort value that it leaves out. */
export function omitted(value: string, isText: boolean): Omitted {
  const prefix = value.slice(0, LONGEST_TEXT).replace(/[\0\p{Surrogate}].*/su, '');
  return { digest: digestOf(value), ...(isText && prefix !== '' && { prefix }) };
}
