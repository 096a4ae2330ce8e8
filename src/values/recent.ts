/** A cache of at most `most` values. The one that has been unused for longest makes room. */
export function recent<V>(most: number): (key: string, create: () => V) => V {
  const cache = new Map<string, V>();
  return (key, create) => {
    const value = cache.get(key) ?? create();
    cache.delete(key);
    if (cache.size === most) cache.delete(cache.keys().next().value!);
    cache.set(key, value);
    return value;
  };
}
