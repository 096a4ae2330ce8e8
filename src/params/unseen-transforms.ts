import { isDeepStrictEqual } from 'node:util';
import { Exclude, plainToInstance } from 'class-transformer';
import { defaultMetadataStorage } from 'class-transformer/cjs/storage.js';

class Probe {}
Exclude()(Probe);

/** A bundler may give the app class-transformer's ESM build, whose storage cannot be imported. */
export const SEES_DECORATORS = defaultMetadataStorage.getStrategy(Probe) === 'excludeAll';

/** In place of a value that the class leaves as it is, or only converts. */
export const UNTRANSFORMED = Symbol('untransformed');

const CONVERSIONS: readonly ((text: string) => unknown)[] = [
  String,
  Number,
  Boolean,
  (text): Date => new Date(text),
];

/** Has class-transformer run a property's `@Transform`s, since one may override what was sent. */
export function unseenTransform(
  owner: new () => Record<string, unknown>,
  property: string,
): (sent: unknown, siblings: object) => unknown {
  return (sent, siblings) => {
    const plain = Object.assign(Object.create(siblings) as object, { [property]: sent });
    const value = plainToInstance(owner, plain, { exposeDefaultValues: true })[property];
    const isConverted = CONVERSIONS.some((convert) =>
      isDeepStrictEqual(value, Array.isArray(sent) ? sent.map(convert) : convert(sent as string)),
    );
    return isConverted ? UNTRANSFORMED : value;
  };
}
