interface Bound {
  readonly value: unknown;
}

/** SQL with the driver's own placeholders, and their values. */
export interface Statement {
  readonly text: string;
  readonly values: readonly unknown[];
}

/** A piece of SQL. A string is trusted text; a client's value only ever enters through `bind`. */
export type Fragment = string | Bound | Statement | readonly Fragment[];

/** Stays a string for as long as nothing is bound. */
export function sql(text: TemplateStringsArray, ...parts: Fragment[]): Fragment {
  const pieces: Fragment[] = [];
  let plain = text[0]!;
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index]!;
    if (typeof part !== 'string') pieces.push(plain, part);
    plain = (typeof part === 'string' ? plain + part : '') + text[index + 1]!;
  }
  return pieces.length > 0 ? [pieces, plain] : plain;
}

export function bind(value: unknown): Fragment {
  return { value };
}

export function joined(parts: readonly Fragment[], separator: string): Fragment {
  return parts.map((part, index) => (index === 0 ? part : [separator, part]));
}

const LONGEST_CHAIN = 16;

/** Long chains are split in halves, since SQLite limits the depth of an expression. */
export function chained(parts: readonly Fragment[], operator: 'AND' | 'OR' | '+'): Fragment {
  if (parts.length === 1) return parts[0]!;
  if (parts.length <= LONGEST_CHAIN) return sql`(${joined(parts, ` ${operator} `)})`;
  const half = parts.length >> 1;
  const halves = [parts.slice(0, half), parts.slice(half)];
  return chained(
    halves.map((some) => chained(some, operator)),
    operator,
  );
}

/** `?`, whose values follow the text; or a function from a position, counted from 1, to its name. */
export type Placeholders = '?' | ((position: number) => string);

/** `reserved` are the values of the user's statement within `fragment`, which keep their numbers. */
export function render(
  fragment: Fragment,
  placeholders: Placeholders,
  reserved: readonly unknown[] = [],
): { text: string; values: unknown[] } {
  const values = placeholders === '?' ? [] : [...reserved];
  let text = '';
  const write = (part: Fragment): void => {
    if (typeof part === 'string') {
      text += part;
    } else if (Array.isArray(part)) {
      part.forEach(write);
    } else if ('text' in part) {
      text += part.text;
      if (placeholders === '?') part.values.forEach((value) => values.push(value));
    } else {
      const position = values.push((part as Bound).value);
      text += placeholders === '?' ? '?' : placeholders(position);
    }
  };
  write(fragment);
  return { text, values };
}
