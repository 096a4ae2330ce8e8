// The planner's statistics cover whole tables, so an estimate would reveal the values of hidden rows.
import type { ScopedRelation, Where } from '../../plan/plan.js';
import { newContext } from '../clauses/where-clause.js';
import { render, type Fragment } from '../fragment.js';
import { selectEstimate, type Root } from '../statements/rows.js';
import { rowsBehind, type Link, type Source } from '../tables/table.js';
import type { Connection } from './connection.js';

/** Tables, partitioned tables and materialized views have statistics of just the rows that they show. */
const ALL_ARE_WHOLE = `WITH RECURSIVE named AS (
SELECT CAST(to_regclass(name) AS oid) AS id FROM json_array_elements_text(CAST(CAST($1 AS TEXT) AS json)) name
), part AS (
SELECT id FROM named UNION SELECT inhrelid FROM pg_catalog.pg_inherits JOIN part ON inhparent = id
) SELECT NOT EXISTS (SELECT 1 FROM named WHERE row_security_active(id)) AND NOT EXISTS (
SELECT 1 FROM part LEFT JOIN pg_catalog.pg_class c ON c.oid = id WHERE relkind IS NULL OR relkind NOT IN ('r', 'p', 'm')
) AS whole`;

const PART = /"(?:[^"]|"")+"|\w+/.source;
export const TABLE_NAME = new RegExp(`^(?:${PART})(?:\\.(?:${PART})){0,2}$`);

/**
 * Whether no row is hidden in any table that `where` reads, on PostgreSQL. The catalogue is asked
 * each time, since the answer depends on the role and a migration may change it.
 */
export async function mayEstimate(
  { dialect, run, spelled, ...root }: Root & Pick<Connection, 'dialect' | 'run' | 'spelled'>,
  where: Where,
): Promise<boolean> {
  if (where !== true && root.table.guard) return false;
  const tables: Fragment[] = [root.table.from];
  let isUnknown = false;
  const onRelation = (relation: ScopedRelation): void => {
    const { guard, junction } = relation as Link;
    const sources: Source[] = [rowsBehind(relation), ...(junction ? [junction] : [])];
    tables.push(...sources.map(({ from }) => from));
    isUnknown ||= guard !== undefined || sources.some((one) => one.guard);
  };
  const onNative = (): void => void (isUnknown = true);
  selectEstimate({ ...newContext(dialect), onRelation, onNative }, root, where);
  if (isUnknown) return false;

  const written = tables.map((from) => render(from, dialect.placeholders).text);
  const names = spelled ? await Promise.all(written.map(spelled)) : written;
  if (!names.every((name) => TABLE_NAME.test(name))) return false;
  return (await run(ALL_ARE_WHOLE, [JSON.stringify(names)]))[0]?.whole === true;
}
