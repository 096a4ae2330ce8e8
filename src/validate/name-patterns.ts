/** Whether `name` matches one of `patterns`, in which `*` is any run of characters. */
export function matchesAny(patterns: readonly string[], name: string): boolean {
  for (const pattern of patterns) if (matches(pattern, name)) return true;
  return false;
}

function matches(pattern: string, name: string): boolean {
  if (!pattern.includes('*')) return name === pattern;
  const [start = '', ...rest] = pattern.split('*');
  const end = rest.pop()!;
  if (!name.startsWith(start)) return false;
  let position = start.length;
  for (const piece of rest) {
    const found = name.indexOf(piece, position);
    if (found < 0) return false;
    position = found + piece.length;
  }
  return name.slice(position).endsWith(end);
}
