// What the generator must find in the schema's own text, since not every version of Prisma passes it on.

export interface Block {
  readonly isView: boolean;
  readonly schema: string | undefined;
  /** By field: `@db.Decimal(10, 2)` is `['Decimal', '10', '2']`. */
  readonly nativeTypes: ReadonlyMap<string, string[]>;
}

const STRING_OR_COMMENT = /"(?:[^"\\\n]|\\.)*"|\/\/.*|\/\*[\s\S]*?\*\//g;

/** The text without comments, and with every string left out but a simple name. */
const bare = (text: string): string =>
  text.replace(STRING_OR_COMMENT, (found) => (/^"[\p{L}\d_ -]*"$/u.test(found) ? found : ''));

export function blocksOf(text: string): Map<string, Block> {
  const blocks = bare(text).matchAll(/^\s*(model|view)\s+([^\s{]+)\s*\{([^}]*)\}/gm);
  return new Map(
    Array.from(blocks, ([, kind, name, body = '']) => [
      name!,
      {
        isView: kind === 'view',
        schema: /@@schema\(\s*"(.*?)"/.exec(body)?.[1],
        nativeTypes: nativeTypesIn(body),
      },
    ]),
  );
}

function nativeTypesIn(body: string): Map<string, string[]> {
  const fields = body.matchAll(/^\s*([^\s@]+)[ \t].*@\w+\.(\w+)(?:\((.*?)\))?/gm);
  return new Map(
    Array.from(fields, ([, field, type, args = '']) => [
      field!,
      [type!, ...(args.match(/\w+/g) ?? [])],
    ]),
  );
}

/** Whether the database has no foreign keys, so that a key may lead to no row. */
export const emulatesRelations = (text: string): boolean =>
  /^\s*(relationMode|referentialIntegrity)\s*=\s*"prisma"/m.test(bare(text));
