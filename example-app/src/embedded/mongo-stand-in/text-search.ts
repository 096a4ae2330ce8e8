import { entriesIn } from './aggregate.js';
import { valueAt, type Document } from './values.js';

const searchesIn = (value: unknown): number =>
  [...entriesIn(value)].filter(([key]) => key === '$text').length;

const wordsOf = (text: unknown): string[] =>
  String(text ?? '')
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu) ?? [];

/** `$text` where MongoDB allows it, as a search for whole words: no stems, phrases or scores. */
export function withTextSearch(
  stages: Document[],
  paths: readonly string[] | undefined,
): Document[] {
  if (searchesIn(stages) === 0) return stages;
  const [first, ...rest] = stages;
  if (!first!.$match || searchesIn(rest) > 0)
    throw new Error('$match with $text is only allowed as the first pipeline stage');
  if (searchesIn(first) > 1) throw new Error('Too many text expressions');
  if (!paths) throw new Error('text index required for $text query');

  function searching(filter: Document): Document {
    const entries = Object.entries(filter).map(([key, test]): [string, unknown] => {
      if (/^\$(or|and)$/.test(key)) return [key, (test as Document[]).map(searching)];
      if (searchesIn(test) > 0) throw new Error(`$text is not allowed in ${key}`);
      if (key !== '$text') return [key, test];
      const wanted = wordsOf((test as Document).$search);
      function hasWord(this: Document): boolean {
        return paths!.some((path) =>
          wordsOf(valueAt(this, path)).some((word) => wanted.includes(word)),
        );
      }
      return ['$where', hasWord];
    });
    return Object.fromEntries(entries);
  }
  return [{ $match: searching(first!.$match as Document) }, ...rest];
}
