type Members = Record<string, unknown>;

export const valueAt = (holder: unknown, path: string): unknown =>
  path.split('.').reduce((at, key) => (at as Members | null | undefined)?.[key], holder);

/** Deletes an own property, and each object on the way that is then empty. Gives its value. */
export function takeAt(holder: unknown, path: string): unknown {
  const dot = path.lastIndexOf('.');
  const owner = (dot < 0 ? holder : valueAt(holder, path.slice(0, dot))) as Members | null;
  const key = path.slice(dot + 1);
  if (typeof owner !== 'object' || owner === null) return undefined;
  const value = Object.hasOwn(owner, key) ? owner[key] : undefined;
  Reflect.deleteProperty(owner, key);
  if (dot >= 0 && isEmpty(owner)) takeAt(holder, path.slice(0, dot));
  return value;
}

export const isEmpty = (object: object): boolean =>
  Object.values(object).every((value) => value === undefined);
