import { atOnce, attempt } from './attempt.js';
import { asJson, isSameValue } from './same-value.js';
import { samplesOf, type Sampled } from './samples.js';

type Values = Record<string, unknown>;

export interface Getter {
  readonly name: string;
  /** The getter's source code. */
  readonly code: string;
  /** What a row with these stored values shows. */
  readonly show: (values: Values) => unknown;
  /** Setters and the like, which may lead from a shown value to the stored one. */
  readonly waysBack: readonly ((shown: never) => unknown)[];
}

const isSame = (held: unknown, work: () => unknown): boolean =>
  attempt(() => isSameValue(asJson(held), asJson(atOnce(work)))) === true;

/** Whether a getter shows another value than the stored one, with no way back, in any row. */
export function isMask(getter: Getter, fields: readonly Sampled[]): boolean {
  const { name, code, show } = getter;
  // A getter can hardly depend on a field that it does not name, and each field adds rows.
  const varied = fields.map((field) =>
    code.includes(field.name.split('.').at(-1)!) ? field : { ...field, nullable: false },
  );
  return samplesOf(varied, code).some(({ values, isOdd }) => {
    const stored = values()[name];
    if (!stored || isSame(stored, () => show(values()))) return false;
    if (isOdd && attempt(() => [atOnce(() => show(values()))]) === undefined) return false;
    // A setter may round, as to whole cents.
    const tried = typeof stored === 'number' ? [stored, Math.trunc(stored)] : [stored];
    return !tried.some((value) => isReversed(getter, values(), value));
  });
}

/** A setter that only tidies, such as one that trims, reverses no mask. */
function isReversed({ name, show, waysBack }: Getter, row: Values, value: unknown): boolean {
  const shownFor = (stored: unknown): unknown => atOnce(() => show({ ...row, [name]: stored }));
  return waysBack.some(
    (back) =>
      isSame(value, () => back(shownFor(value) as never)) ||
      isSame(value, () => shownFor(atOnce(() => back(value as never)))),
  );
}
