const CELL = /"((?:[^"]|"")*)"|([^",\r\n]*)/y;

/** A strict reader of RFC 4180. An empty cell with no quotes is null. */
export function parseCsv(text) {
  const records = [[]];
  for (let at = 0; at < text.length;) {
    CELL.lastIndex = at;
    const [whole, quoted, bare] = CELL.exec(text);
    records.at(-1).push(quoted?.replaceAll('""', '"') ?? (bare || null));
    at += whole.length;
    if (text.startsWith('\r\n', at)) records.push([]);
    else if (text[at] !== ',') throw new Error(`Not CSV at ${at}: ${JSON.stringify(text)}`);
    at += text[at] === ',' ? 1 : 2;
  }
  return records.slice(0, -1);
}

/** `fetch` takes the byte order mark off. */
export const csvAt = async (url) => parseCsv(await (await fetch(url)).text());
