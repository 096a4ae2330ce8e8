import { LEFT_OUT } from '../../back-end/back-end.js';
import { joinPath } from '../../schema/resolve-path.js';
import { isPlainObject } from '../../values/as-text.js';
import { isAtOrBelow, type Document } from './schema/mongoose-model.js';

function flattened(projection: Document, prefix = ''): [string, unknown][] {
  return Object.entries(projection).flatMap(([name, value]): [string, unknown][] => {
    const path = joinPath(prefix, name);
    if (!isPlainObject(value)) return [[path, value]];
    if ('$meta' in value) return [];
    return Object.keys(value)[0]?.startsWith('$') ? [[path, value]] : flattened(value, path);
  });
}

const isFlag = (value: unknown): boolean => typeof value === 'number' || typeof value === 'boolean';

/** What a find's `select` leaves of a document. */
export class Selected {
  readonly isInclusive: boolean;
  private readonly entries: readonly [path: string, value: unknown][];

  constructor(projection: Document = {}) {
    this.entries = flattened(projection);
    const flags = this.entries.filter(([, value]) => isFlag(value));
    const deciding = flags.find(([path]) => path !== '_id') ?? flags[0];
    this.isInclusive = Boolean(deciding?.[1]);
  }

  /** The same, for the subdocuments at `place`. An include asks for those that a `select` only omits. */
  inside(place: string): Selected {
    const isMentioned = this.entries.some(([path]) => isAtOrBelow(path, place));
    return place === '' || isMentioned || !this.isInclusive ? this : new Selected();
  }

  /** The value at `path`, less the parts that are not selected; `LEFT_OUT` if none is. */
  of(value: unknown, path: string): unknown {
    if (this.entries.length === 0) return value;
    const [named, flag] =
      this.entries.find(([outer]) => isAtOrBelow(path, outer.replace(/\.\$$/, ''))) ?? [];
    if (named && (!isFlag(flag) || named.endsWith('.$')))
      throw new Error(
        `select cannot compute or cut "${named}" here; it can only keep or leave out`,
      );
    if (named) return flag ? value : LEFT_OUT;
    if (path !== '' && !this.entries.some(([inner]) => isAtOrBelow(inner, path)))
      return this.isInclusive && !isAtOrBelow(path, '_id') ? LEFT_OUT : value;
    if (Array.isArray(value)) return value.map((item) => this.of(item, path));
    if (!isPlainObject(value)) return this.isInclusive ? null : value;
    const kept = Object.entries(value).map(([key, inner]) => [
      key,
      this.of(inner, joinPath(path, key)),
    ]);
    return Object.fromEntries(kept.filter(([, inner]) => inner !== LEFT_OUT));
  }
}
