import { patternRegex } from '../../../plan/text/pattern-regex.js';
import type {
  FieldRef,
  Points,
  Score,
  ScopedRelation,
  ValueTest,
  Via,
  Where,
} from '../../../plan/plan.js';
import type { Document } from '../schema/mongoose-model.js';
import { formsOf } from './match.js';

/** What a score uses of the pipeline that it is in. */
export interface Scoring {
  pathOf(ref: FieldRef): string;
  prefixOf(via: Via): string;
  related(prefix: string, relation: ScopedRelation, fill: (inner: Scoring) => unknown): string;
  match(where: Where): unknown;
  add(stage: Document): unknown;
}

export function scoreOf({ parts }: Score, pipeline: Scoring): unknown {
  return { $add: [0, ...parts.map((part) => pointsOf(part, pipeline))] };
}

function pointsOf(points: Points, pipeline: Scoring): unknown {
  if (typeof points === 'number') return points;
  if (points.kind === 'choice') {
    const { when, then, otherwise } = points;
    return {
      $cond: [testOf(when, pipeline), pointsOf(then, pipeline), pointsOf(otherwise, pipeline)],
    };
  }
  const { via, relation, where, parts } = points;
  const found = pipeline.related(pipeline.prefixOf(via), relation, (inner) => {
    inner.match(where);
    const maxima = parts.map((part, at) => [`p${at}`, { $max: pointsOf(part, inner) }] as const);
    inner.add({ $group: { _id: null, ...Object.fromEntries(maxima) } });
    inner.add({ $project: { sum: { $add: maxima.map(([name]) => `$${name}`) } } });
  });
  return { $ifNull: [{ $arrayElemAt: [`$${found}.sum`, 0] }, 0] };
}

function testOf(test: ValueTest, pipeline: Scoring): unknown {
  if ('parts' in test) return { $or: test.parts.map((part) => testOf(part, pipeline)) };
  const value = `$${pipeline.pathOf(test.ref)}`;
  if (test.kind === 'compare')
    return { $in: [value, { $literal: formsOf(test.ref.field, test.value) }] };
  const regex = { $literal: patternRegex(test.pattern, test.ignoreCase) };
  // Documents may be older than their schema, and `$regexMatch` fails on any other type.
  const fits = (input: string): Document => ({
    $cond: [{ $eq: [{ $type: input }, 'string'] }, { $regexMatch: { input, regex } }, false],
  });
  if (!test.ref.field.array) return fits(value);
  const input = { $cond: [{ $isArray: [value] }, value, [value]] };
  return { $in: [true, { $map: { input, in: fits('$$this') } }] };
}
