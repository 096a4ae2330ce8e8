/** Models refer to each other in circles, so each is built when first needed. */
export function lazy<T extends object | string>(create: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= create());
}

export function cachedBy<K extends object, V>(create: (key: K) => V): (key: K) => V {
  const cache = new WeakMap<K, V>();
  return (key) => {
    let value = cache.get(key);
    if (value === undefined) cache.set(key, (value = create(key)));
    return value;
  };
}

const LONGEST_CACHED_NAME = 100;

/** A cache for names that clients or rows choose. It holds at most `most`, and only short ones. */
export function cachedByName<V>(most: number, create: (name: string) => V): (name: string) => V {
  const cache = new Map<string, V>();
  return (name) => {
    let value = cache.get(name);
    if (value !== undefined) return value;
    if (name.length > LONGEST_CACHED_NAME) return create(name);
    if (cache.size === most) cache.clear();
    // A piece cut from a string keeps all of that string alive, and a copy does not.
    const copy = [...name].join('');
    cache.set(copy, (value = create(copy)));
    return value;
  };
}

/** Looks like `empty` with the properties of `content()`, which is called when it is first read. */
export function filledOnUse<T extends object>(empty: T, content: () => object): T {
  const filled = lazy(() => Object.assign(empty, content()));
  return new Proxy(empty, {
    get: (_, key) => Reflect.get(filled(), key),
    has: (_, key) => Reflect.has(filled(), key),
    ownKeys: () => Reflect.ownKeys(filled()),
    getOwnPropertyDescriptor: (_, key) => Reflect.getOwnPropertyDescriptor(filled(), key),
  });
}

/** One value for the process, though an app may load both the ESM and the CommonJS build. */
export function acrossBuilds<T>(name: string, create: () => T): T {
  const values = globalThis as Record<symbol, T | undefined>;
  return (values[Symbol.for(`nestjs-dynamic-query.${name}`)] ??= create());
}
