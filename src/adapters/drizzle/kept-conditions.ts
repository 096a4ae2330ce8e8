// On Drizzle's builders a second `.where()` replaces the first, which would drop the scopes.
import { is, SQL, sql as tag } from 'drizzle-orm';
import { expectInternals } from '../../errors/expect.js';
import { cachedBy } from '../../schema/lazy.js';
import type { Database } from './dialects.js';

interface Builder {
  readonly config: { where?: SQL };
  where(condition: unknown): Builder;
}

interface Builders {
  select(): { from(table: object): Builder };
  update(table: object): { set(values: object): Builder };
  delete(table: object): Builder;
}

const kept = new WeakSet<SQL>();

function keptIn(chunk: unknown): SQL[] {
  if (Array.isArray(chunk)) return chunk.flatMap(keptIn);
  if (!is(chunk, SQL)) return [];
  return kept.has(chunk) ? [chunk] : keptIn(chunk.queryChunks);
}

const guardWhere = cachedBy((prototype: Builder): true => {
  const { where } = prototype;
  prototype.where = function (this: Builder, condition): Builder {
    const earlier = this.config.where;
    const result = where.call(this, condition);
    const later = this.config.where;
    if (keptIn(earlier).some((one) => !keptIn(later).includes(one)))
      this.config.where = later ? tag`((${earlier}) and (${later}))` : earlier;
    return result;
  };
  return true;
});

const ownerOfWhere = (builder: Builder): Builder =>
  Object.hasOwn(builder, 'where') ? builder : ownerOfWhere(Object.getPrototypeOf(builder));

const guarded = new WeakSet<object>();

/** Any later `.where()` on a builder that has `condition` can only narrow its rows. */
export function keptByBuilders(condition: SQL, database: Database, table: object): SQL {
  const db = database as unknown as Builders;
  if (!guarded.has(db.select)) {
    const update = db.update(table).set({ any: tag`` });
    for (const builder of [db.select().from(table), update, db.delete(table)]) {
      expectInternals('Drizzle', builder, ['config', 'where']);
      guardWhere(ownerOfWhere(builder));
    }
    guarded.add(db.select);
  }
  kept.add(condition);
  return condition;
}
