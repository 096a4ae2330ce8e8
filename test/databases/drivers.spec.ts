// The conformance suite on the drivers that the other files do not use.
import * as kysely from 'kysely';
import { openDrizzle } from './back-ends/drizzle.js';
import { openKysely } from './back-ends/kysely.js';
import { openSql } from './back-ends/sql.js';
import { conformance } from './conformance/index.js';
import { available } from './support/servers.js';

const OPEN = { sql: openSql, drizzle: openDrizzle, kysely: openKysely };

const servers = available('postgres', 'mysql');

for (const [driver, name, database] of [
  ['postgres.js', 'sql', 'postgres'],
  ['postgres.js', 'drizzle', 'postgres'],
  ['postgres.js', 'kysely', 'postgres'],
  ['PGlite', 'sql', 'pglite'],
  ['PGlite', 'drizzle', 'pglite'],
  ['PGlite', 'kysely', 'pglite'],
  ['execute', 'sql', 'mysql'],
]) {
  const isPglite = database === 'pglite';
  const reason = !servers.includes(isPglite ? 'postgres' : database)
    ? 'it runs with the tests on servers'
    : isPglite && name === 'kysely' && !('PGliteDialect' in kysely) && 'it needs Kysely 0.29';
  if (reason) test.skip(`${name} with ${driver} on ${database} (${reason})`, () => undefined);
  else {
    const open = () => OPEN[name](isPglite ? 'pglite in this process' : database, driver);
    conformance(name, open, [database], () => undefined, driver);
  }
}
