// Just enough reading of a function's source to find its assignments and its calls.

/** Without comments and texts other than names, and with a dot for each fixed key. Indexes go. */
export const normalised = (source: string): string =>
  source
    .replace(/\/\/.*|\/\*[^]*?\*\/|(['"])(?:\\.|(?!\1).)*\1|`(?:\\.|[^`])*`/g, (text) => {
      if (text.startsWith('/')) return ' ';
      return /^.[\w$.]+.$/.test(text) ? `'${text.slice(1, -1)}'` : "''";
    })
    // A compiled call of an imported function.
    .replace(/\(0,\s*([\w$.]+)\)/g, '$1')
    .replace(/\?\.(?=[[(])/g, '')
    .replace(/\s*\??\.(?=[a-z_$#])(?<!\.\.)/gi, '.')
    .replace(/(?<=[\w$)\]])\['([\w$]+)'\]/g, '.$1')
    .replace(/(?<=[\w$])\[\w+\](?=\.)/g, '');

/** The source from `start` to the comma, semicolon or bracket that ends an expression. */
export function expressionAt(code: string, start: number): string {
  let [end, depth] = [start, 0];
  for (; end < code.length; end++) {
    if ('([{'.includes(code[end]!)) depth++;
    else if (')]}'.includes(code[end]!) ? depth-- === 0 : depth === 0 && /[,;]/.test(code[end]!))
      break;
    // Code may have no semicolons.
    else if (depth === 0 && /^[\w$)\]}'] *\n\s*[\w$]/.test(code.slice(end, end + 80)))
      return code.slice(start, end + 1);
  }
  return code.slice(start, end);
}

/** The expressions up to a closing bracket, and the place after that. */
export function argumentsAt(code: string, start: number): { values: string[]; end: number } {
  const value = expressionAt(code, start);
  const next = start + value.length + 1;
  const rest = code[next - 1] === ',' ? argumentsAt(code, next) : { values: [], end: next };
  return { values: [value.trim(), ...rest.values].filter(Boolean), end: rest.end };
}

/** A function that the code has itself, or is given, as `next` is. */
export function isDeclaredIn(code: string, name: string): boolean {
  const word = name.replaceAll('$', '\\$');
  const parameter = String.raw`^[\w$\s]*\([^)]*\b${word}\b`;
  const literal = String.raw`\b${word}\s*=\s*(async\s*)?(function\b|(\([^)]*\)|\w+)\s*=>)`;
  return new RegExp(String.raw`${parameter}|${literal}|\bfunction\s+${word}\b`).test(code);
}
