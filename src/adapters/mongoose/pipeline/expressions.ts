import type { Exists, Expression, FieldRef, RelatedAggregate } from '../../../plan/plan.js';
import type { Field } from '../../../schema/model.js';
import type { MongoRelation } from '../schema/mongoose-model.js';
import { toBson } from '../schema/path-types.js';
import { comparingFields, positionAmong } from './comparisons.js';
import { scoreOf, type Scoring } from './score.js';
import { jsonValueAt } from './json-keys.js';

/** What an expression uses of the pipeline that it is in. */
interface Pipeline extends Scoring {
  aggregate(node: RelatedAggregate): string;
  firstMatch(node: Exists): string;
}

const sizeOf = (path: string): object => ({ $size: { $ifNull: [`$${path}`, []] } });

type Writers = {
  [Kind in Expression['kind']]: (
    node: Extract<Expression, { kind: Kind }>,
    pipeline: Pipeline,
    field: Field,
  ) => unknown;
};

const WRITERS: Writers = {
  aggregate(node, pipeline) {
    const { path, foreignPath } = node.relation as MongoRelation;
    if (!node.of && !node.via[0] && !foreignPath && node.where === true) return sizeOf(path);
    const ofNone = node.function.startsWith('count') ? 0 : null;
    return { $ifNull: [{ $arrayElemAt: [`$${pipeline.aggregate(node)}`, 0] }, ofNone] };
  },
  exists: ({ test }, pipeline) =>
    test ? { $gt: [sizeOf(pipeline.firstMatch(test)), 0] } : { $literal: false },
  position: ({ of, values }, pipeline) =>
    positionAmong(`$${pipeline.pathOf(of)}`, of.field, values),
  comparison: ({ comparison, of: [left, right] }, pipeline) =>
    comparingFields(`$${pipeline.pathOf(left)}`, comparison, `$${pipeline.pathOf(right)}`),
  length: ({ of }, pipeline) => sizeOf(pipeline.pathOf(of)),
  first: ({ of, otherwise }, pipeline, field) => ({
    $ifNull: [
      ...of.map((ref) => `$${pipeline.pathOf(ref)}`),
      otherwise === undefined ? null : { $literal: toBson(field, otherwise) },
    ],
  }),
  json: ({ of, keys, type }, pipeline) => jsonValueAt(pipeline.pathOf(of), keys, type),
  lower({ of }, pipeline) {
    const value = `$${pipeline.pathOf(of)}`;
    // `$toLower` would turn null into the empty text, and fails on most other types.
    const isText = { $eq: [{ $type: value }, 'string'] };
    return { $cond: [isText, { $toLower: value }, { $ifNull: [value, null] }] };
  },
  score: scoreOf,
  native({ native }, _, { name }) {
    if (native.mongo === undefined)
      throw new Error(
        `The computed field "${name}" needs \`mongo\`, an expression, on this back end`,
      );
    return native.mongo;
  },
};

/** The aggregation expression of a computed field. */
export function expressionOf({ expression, field }: FieldRef, pipeline: Pipeline): unknown {
  return WRITERS[expression!.kind](expression as never, pipeline, field);
}
