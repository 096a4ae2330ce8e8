// Tables are shared by all requests, so they hold only marks for the SQL that depends on a request,
// such as a filter or a schema. A session fills those in.
import { cachedBy } from '../../schema/lazy.js';
import { MARK, type Orm } from './orm.js';
import type { Session } from './session.js';

type Write = (session: Session, alias: string) => string | Promise<string>;

const writersOf = cachedBy<Orm, Write[]>(() => []);

export function later(orm: Orm, write: Write): (alias: string) => string {
  const index = writersOf(orm).push(write) - 1;
  return (alias) => `${MARK}${index}:${alias}${MARK}`;
}

/** SQL that fails the request which needs it, and no other. */
export function refused(orm: Orm, reason: string): (alias: string) => string {
  return later(orm, () => {
    throw new Error(`The MikroORM adapter cannot read ${reason}`);
  });
}

/** The statements about a connection's settings come with `$1`, and have no marks. */
export function marked(text: string): string {
  return text.includes(MARK) ? text : text.replace(/\$(\d+)/g, `${MARK}$1${MARK}`);
}

/** A statement as runs of SQL, and between them the positions of its values, counted from 1. */
export async function filled(text: string, session: Session): Promise<(string | number)[]> {
  const writers = writersOf(session.orm);
  const parts: (string | number)[] = [];
  for (const [at, piece] of text.split(MARK).entries()) {
    const colon = piece.indexOf(':');
    if (at % 2 === 0) parts.push(piece);
    else if (colon < 0) parts.push(Number(piece));
    else parts.push(await writers[parseInt(piece)]!(session, piece.slice(colon + 1)));
  }
  return parts;
}
