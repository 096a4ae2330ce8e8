import type { AggregateFunction, CalendarUnit } from '../../../ast/aggregates.js';
import type { Field } from '../../../schema/model.js';
import type { Document } from '../schema/mongoose-model.js';

/** What a `$group` gathers for one aggregate, and the expression that makes its result of that. */
interface Gathering {
  readonly gathered: Document;
  readonly result: unknown;
}

type Writer = (name: string, value: string, field: Field) => Gathering;

const converted = (input: unknown, to: string): Document => ({
  $convert: { input, to, onError: null, onNull: null },
});

const withOperator =
  (operator: string): Writer =>
  (name, value) => ({ gathered: { [name]: { [operator]: value } }, result: `$${name}` });

/** `$sum` gives 0 over no values, and rounds a sum of longs that passes 64 bits. */
const adding =
  (finish: (sum: string, count: string) => unknown): Writer =>
  (name, value, { type }) => {
    const number = type === 'bigint' || type === 'decimal' ? converted(value, 'decimal') : value;
    const count = `${name}Count`;
    return {
      gathered: {
        [name]: { $sum: number },
        [count]: { $sum: { $cond: [{ $isNumber: number }, 1, 0] } },
      },
      result: { $cond: [{ $gt: [`$${count}`, 0] }, finish(`$${name}`, `$${count}`), null] },
    };
  };

const WRITERS: Record<AggregateFunction, Writer> = {
  count: (name) => ({ gathered: { [name]: { $sum: 1 } }, result: `$${name}` }),
  countDistinct: (name, value) => ({
    gathered: { [name]: { $addToSet: { $ifNull: [value, null] } } },
    result: { $size: { $filter: { input: `$${name}`, cond: { $ne: ['$$this', null] } } } },
  }),
  sum: adding((sum) => sum),
  avg: adding((sum, count) => ({ $divide: [converted(sum, 'double'), count] })),
  min: withOperator('$min'),
  max: withOperator('$max'),
};

export interface Input {
  readonly function: AggregateFunction;
  /** The aggregated field, and its path in the documents. */
  readonly field?: Field;
  readonly path?: string;
}

/** The stages that give one document for each `_id`, with the results as `a0`, `a1` and so on. */
export function groupStages(group: Document, inputs: readonly Input[]): Document[] {
  const parts = inputs.map(({ function: fn, field, path }, at) =>
    WRITERS[fn](`a${at}`, `$${path}`, field!),
  );
  return [
    { $group: Object.assign({}, group, ...parts.map(({ gathered }) => gathered)) },
    { $set: Object.fromEntries(parts.map(({ result }, at) => [`a${at}`, result])) },
  ];
}

/** MongoDB writes a date as text only if its year has four digits. */
const [FIRST_DAY, LAST_DAY] = [new Date('0001-01-02'), new Date('9999-12-31')];

/** The first day of a bucket, as its midnight in UTC, which is how a `date` is stored. */
export function bucketOf(
  value: string,
  { unit, timeZone }: { unit: CalendarUnit; timeZone: string },
): Document {
  // MongoDB wants a zone's name in its exact letter case.
  const timezone = new Intl.DateTimeFormat('en-US', { timeZone }).resolvedOptions().timeZone;
  const dateString = { $dateToString: { date: value, format: '%Y-%m-%d', timezone } };
  const canBeWritten = { $and: [{ $gte: [value, FIRST_DAY] }, { $lt: [value, LAST_DAY] }] };
  const local =
    timezone === 'UTC'
      ? value
      : { $cond: [canBeWritten, { $dateFromString: { dateString } }, value] };
  // Documents may be older than their schema, and hold any type.
  const date = { $cond: [{ $eq: [{ $type: value }, 'date'] }, local, null] };
  return { $dateTrunc: { date, unit, startOfWeek: 'monday' } };
}
