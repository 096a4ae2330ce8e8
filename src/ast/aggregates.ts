export const CALENDAR_UNITS = ['year', 'quarter', 'month', 'week', 'day'] as const;

export type CalendarUnit = (typeof CALENDAR_UNITS)[number];

/** What a time can be grouped by. A date has no hours. */
export const BUCKET_UNITS = [...CALENDAR_UNITS, 'hour'] as const;

export type BucketUnit = (typeof BUCKET_UNITS)[number];

/** The functions that take a field. `count` takes none. */
export const FIELD_FUNCTIONS = ['countDistinct', 'sum', 'avg', 'min', 'max'] as const;

export type FieldFunction = (typeof FIELD_FUNCTIONS)[number];

export type AggregateFunction = 'count' | FieldFunction;

export interface AggregateNode {
  readonly kind: 'aggregate';
  readonly function: AggregateFunction;
  /** The field's name in the rules, and its dotted path in the model. `count` has neither. */
  readonly name?: string;
  readonly path?: string;
}

export interface GroupNode {
  readonly kind: 'group';
  /** The field's name in the rules. */
  readonly name: string;
  readonly path: string;
  readonly bucket?: BucketUnit;
}

/** `count` or `sum(total)`, in the one spelling that tells aggregates apart. */
export const aggregateText = ({ function: fn, name }: Omit<AggregateNode, 'kind'>): string =>
  name === undefined ? fn : `${fn}(${name})`;

/** Reads `name(argument)`. Any other text is a name with no argument. */
export function parseCall(text: string): { readonly name: string; readonly argument?: string } {
  const open = text.indexOf('(');
  if (open < 0 || !text.endsWith(')')) return { name: text };
  return { name: text.slice(0, open).trim(), argument: text.slice(open + 1, -1).trim() };
}

export function namedAmong<Name extends string>(
  names: readonly Name[],
  text: string,
): Name | undefined {
  return names.find((name) => name.toLowerCase() === text.toLowerCase());
}
