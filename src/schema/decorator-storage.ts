// class-transformer does not export what its decorators record, so that is read from its CommonJS
// files. But a bundler may give the app the ESM files, which are a second copy with its own records.
// Running the serializer cannot stand in for them: it does not show a transform that spares a sample.
import { Exclude, Expose, Transform, Type } from 'class-transformer';
import { defaultMetadataStorage } from 'class-transformer/cjs/storage.js';
import { lazy } from './lazy.js';

type Records = Map<unknown, unknown>;

const DECORATORS: Record<string, () => PropertyDecorator> = {
  _excludeMetadatas: () => Exclude(),
  _exposeMetadatas: () => Expose(),
  _transformMetadatas: () => Transform(() => undefined),
  _typeMetadatas: () => Type(),
};

/** The CommonJS storage, once it shares the records of the copy that the app's decorators write to. */
export const decoratorStorage = lazy(() => {
  const storage = defaultMetadataStorage as unknown as Record<string, Records | undefined>;
  for (const [name, decorator] of Object.entries(DECORATORS)) {
    // Nobody can use `@Type` without reflect-metadata.
    if (name === '_typeMetadatas' && !('getMetadata' in Reflect)) continue;
    const own = storage[name];
    class Sample {}
    decorator()(Sample.prototype, 'sample');
    if (own?.delete(Sample)) continue;
    const apps = recordsOf(decorator());
    if (!own || !apps)
      throw new Error(
        "class-transformer's decorators cannot be read, so an @Exclude would hide nothing. Use class-transformer 0.5, and list it in your bundler's `externals`",
      );
    apps.delete(Sample);
    for (const [type, records] of own) if (!apps.has(type)) apps.set(type, records);
    storage[name] = apps;
  }
  return defaultMetadataStorage;
});

/** The map in which a decorator files a class. No other code runs while `set` is watched. */
function recordsOf(decorate: PropertyDecorator): Records | undefined {
  class Sample {}
  const { set } = Map.prototype;
  const found: Records[] = [];
  Reflect.set(Map.prototype, 'set', function (this: Records, key: unknown, value: unknown) {
    if (key === Sample) found.push(this);
    return set.call(this, key, value);
  });
  try {
    decorate(Sample.prototype, 'sample');
  } finally {
    Reflect.set(Map.prototype, 'set', set);
  }
  found[0]?.delete(Sample);
  return found[0];
}
