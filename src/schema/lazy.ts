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
