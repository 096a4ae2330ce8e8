import type { Guards } from '../guards.js';
import type { Document, MongoModel } from '../schema/mongoose-model.js';
import { hashOf, isCollated } from './exact-keys.js';
import { HOME, PLACE } from './lookup.js';

/** The stages that replace the documents by those in their field `list`, each of them once. */
export function eachOnce(list: string, { within }: MongoModel, { base }: Guards): Document[] {
  const item = `$${list}`;
  const key = within ? { home: `${item}.${HOME}`, place: `${item}.${PLACE}` } : `${item}._id`;
  const _id = isCollated(base) ? { key, exact: hashOf(key) } : key;
  return [
    { $unwind: item },
    { $group: { _id, first: { $first: item } } },
    { $replaceRoot: { newRoot: '$first' } },
  ];
}
