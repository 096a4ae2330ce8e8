// Timeouts, signals and transactions, on each kind of connection that a library has.
import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseQuery } from 'nestjs-dynamic-query/core';
import pg from 'pg';
import { testOrSkip } from '../../support/skips.js';
import { eventsWithin, withClient } from '../back-ends/clients.js';
import { behindPooler, hasPooler } from '../support/pooler.js';
import { collect } from './rows.js';

const SETTING = "SELECT current_setting('statement_timeout') AS value";
const TIMED_OUT = { name: 'QueryTimeoutError', statusCode: 503 };
const A_SETTING = 'only there is a timeout a setting';
const NO_SERVER = { pglite: 'PGlite has one session, and interrupts no statement' };
const HAVE_A_SINGLE = ['typeorm', 'drizzle', 'kysely', 'knex'];

const insert = (id) => `INSERT INTO event VALUES (${id}, now(), NULL) RETURNING id`;
const idsOf = (rows) => rows.map(({ id }) => id);

export function connections(it) {
  const query = (statementTimeout) =>
    parseQuery('perPage=1', { schema: it.schemas.event, statementTimeout });
  const setEvents = () =>
    it.setEvents([1, 2].map((id) => ({ id, at: '2024-01-01T00:00:00.000Z', text: null })));
  const onPostgresServer = (reasons) =>
    it.onlyOn('postgres', A_SETTING, { ...NO_SERVER, ...reasons });
  const onServer = (reasons) =>
    it.onlyOn(['postgres', 'mysql'], 'it needs a pool and a lock', { ...NO_SERVER, ...reasons });

  /** Every read of `event` waits until `work` has ended. */
  async function whileLocked(work) {
    const holder = await it.pool?.connect();
    const run = holder ? (text) => holder.query(text) : it.run;
    await run(holder ? 'BEGIN; LOCK TABLE event' : 'LOCK TABLES event WRITE');
    try {
      return await work();
    } finally {
      await run(holder ? 'ROLLBACK' : 'UNLOCK TABLES').finally(() => holder?.release());
    }
  }

  /** The server's process for the read that waits for that lock. */
  async function blocked() {
    const waiting =
      it.dialect === 'postgres'
        ? "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
        : "SELECT id AS pid FROM information_schema.processlist WHERE db = DATABASE() AND state LIKE '%lock'";
    for (;;) {
      const [found] = await it.run(waiting);
      if (found) return found.pid;
      await sleep(5);
    }
  }

  it.needs('statements')(
    'each statement of `iterate` runs in the context of the call',
    async () => {
      const [tenant, seen] = [new AsyncLocalStorage(), new Set()];
      const onStatement = () => seen.add(tenant.getStore());
      const listed = parseQuery('include=tags', { extends: it.rules, onStatement });
      const rows = tenant.run('caller', () =>
        it.call('iterate', 'person', listed, { batchSize: 9 }),
      );
      const found = await tenant.run('reader', () => collect(rows));
      expect([found.length > 9, [...seen]]).toEqual([true, ['caller']]);
    },
  );

  it.needs('statements')(
    'once its signal is aborted, a page starts no further statement',
    async () => {
      const request = 'include=tags,notes&facets=status,org.name&filter[noteCount][gt]=0&perPage=2';
      // Run at once, some would have started before the signal could count them.
      const query = parseQuery(request, { ...it.rules, parallelStatements: 1 });
      await it.call('paginate', 'person', query);
      for (const allowed of [0, 1, 2]) {
        const before = it.statements.length;
        const started = () => it.statements.length - before;
        const signal = {
          throwIfAborted: () => started() >= allowed && AbortSignal.abort('left').throwIfAborted(),
        };
        await expect(it.call('paginate', 'person', query, { signal })).rejects.toBe('left');
        expect(started()).toBe(allowed);
      }
      const signal = AbortSignal.abort('left');
      await expect(it.call('findFirst', 'person', query, { signal })).rejects.toBe('left');
    },
  );

  test('a timeout changes no page, or is refused where nothing would enforce it', async () => {
    const page = it.page('', { extends: it.rules, statementTimeout: 5000 });
    if (it.way === 'second queries' && it.dialect === 'mysql')
      await expect(page).rejects.toThrow(/cannot be enforced on Prisma.*pass the base client/);
    else expect(await page).toEqual(await it.page(''));
  });

  describe('on a pool', () => {
    const WAITS_ITSELF = 'the library waits for a connection and sends the statement in one call';

    onServer()('a statement that is held up ends with a 503, and frees its connection', () =>
      withClient(it, { poolSize: 2 }, async ({ pool }) => {
        await setEvents();
        await pool.paginate(eventsWithin());
        await whileLocked(async () => {
          for (let attempt = 0; attempt < 3; attempt++)
            await expect(pool.paginate(eventsWithin(50))).rejects.toMatchObject(TIMED_OUT);
        });
        expect(idsOf((await pool.paginate(eventsWithin(5000))).data)).toEqual([1, 2]);
      }),
    );

    for (const [title, ms, reasons] of [
      [
        '',
        undefined,
        {
          prisma: WAITS_ITSELF,
          'mikro-orm': WAITS_ITSELF,
          'drizzle with postgres.js': WAITS_ITSELF,
        },
      ],
      [
        ', with a timeout too',
        5000,
        { 'prisma on mysql': WAITS_ITSELF, 'mikro-orm on mysql': WAITS_ITSELF },
      ],
    ]) {
      onServer(reasons)(`a signal drops a statement that waits for a connection${title}`, () =>
        withClient(it, { poolSize: 1 }, async ({ pool }) => {
          await pool.paginate(eventsWithin());
          const [controller, errors] = [new AbortController(), []];
          const listed = eventsWithin(ms, { onStatement: ({ error }) => errors.push(error) });
          const started = await whileLocked(async () => {
            const occupying = pool.run('SELECT id FROM event');
            await blocked();
            const page = pool
              .paginate(listed, { signal: controller.signal })
              .catch((reason) => reason);
            await sleep(50);
            controller.abort('left');
            return [occupying, page];
          });
          expect((await Promise.all(started))[1]).toBe('left');
          expect(errors).not.toContain(undefined);
        }),
      );
    }

    const KEEPS_IT = 'postgres.js 3.4.7 puts a lost connection that was reserved back in its pool';
    onServer({ 'kysely with postgres.js': KEEPS_IT })(
      'a lost connection fails its own request alone',
      () =>
        withClient(it, { poolSize: 2 }, async ({ pool }) => {
          await setEvents();
          await pool.paginate(eventsWithin());
          await whileLocked(async () => {
            const failure = pool.paginate(eventsWithin(30_000)).catch((error) => error);
            const pid = await blocked();
            await it.run(it.pool ? `SELECT pg_terminate_backend(${pid})` : `KILL ${pid}`);
            expect(await failure).toHaveProperty('stack');
            // An error that nothing listens for would be thrown when the socket closes.
            await sleep(50);
          });
          expect(idsOf((await pool.paginate(eventsWithin(5000))).data)).toEqual([1, 2]);
        }),
    );
  });

  const ONE_CONNECTION = {
    'a pool of one': (url, work) => withClient(it, { url, poolSize: 1 }, ({ pool }) => work(pool)),
    ...(HAVE_A_SINGLE.includes(it.name) && {
      'a single connection': (url, work) => withClient(it, { url }, ({ single }) => single(work)),
    }),
  };

  describe.each(Object.entries(ONE_CONNECTION))('on %s', (_, onOne) => {
    const OWN_FUNCTION = { sql: "the app's own `transaction` decides" };

    onServer({ ...OWN_FUNCTION, 'prisma on mysql': 'MySQL prepares no BEGIN' }).each([
      ['ROLLBACK', [1, 2]],
      ['COMMIT', [1, 2, 3, 4]],
    ])("a timeout leaves the app's own BEGIN open until its %s", async (end, kept) => {
      await setEvents();
      await onOne(it.url, async ({ run, paginate }) => {
        const write = (id) => run(`INSERT INTO event VALUES (${id}, now(), NULL)`);
        await run('BEGIN');
        await write(3);
        expect(idsOf((await paginate(eventsWithin(5000))).data)).toEqual([1, 2, 3]);
        if (it.dialect === 'postgres') expect(await run(SETTING)).toEqual([{ value: '0' }]);
        await write(4);
        await run(end);
      });
      expect(idsOf(await it.run('SELECT id FROM event ORDER BY id'))).toEqual(kept);
    });

    onPostgresServer(OWN_FUNCTION)("a timeout holds after the app's own BEGIN", () =>
      onOne(it.url, async ({ run, paginate }) => {
        await run('BEGIN');
        await whileLocked(() =>
          expect(paginate(eventsWithin(50))).rejects.toMatchObject(TIMED_OUT),
        );
        await run('ROLLBACK');
        expect(await run(SETTING)).toEqual([{ value: '0' }]);
      }),
    );

    onPostgresServer()("a timeout undoes no write beside it, and keeps the app's setting", () =>
      onOne(it.url, async ({ run, paginate }) => {
        await run("SELECT set_config('statement_timeout', '42s', false)");
        await it.run('CREATE TABLE beside (id INT)');
        const writing = async () => {
          for (let id = 1; id <= 10; id++) await run(`INSERT INTO beside VALUES (${id})`);
        };
        const timingOut = (ms) =>
          expect(paginate(eventsWithin(ms))).rejects.toMatchObject(TIMED_OUT);
        try {
          await whileLocked(() => Promise.all([timingOut(40), timingOut(50), writing()]));
          expect(await it.run('SELECT id FROM beside')).toHaveLength(10);
          expect(await run(SETTING)).toEqual([{ value: '42s' }]);
        } finally {
          await it.run('DROP TABLE beside');
        }
      }),
    );

    const pooled =
      it.database === 'postgres' && !hasPooler()
        ? testOrSkip('pgbouncer is not on the PATH')
        : onPostgresServer();
    pooled('behind PgBouncer, a timeout holds and reaches no other client', () =>
      behindPooler(it.url, 3, async (url) => {
        const others = [1, 2, 3].map(() => new pg.Client(url));
        // With a transaction each, they see all the server's connections.
        async function settings() {
          const found = [];
          for (const other of others) found.push((await other.query(`BEGIN; ${SETTING}`))[1].rows);
          for (const other of others) await other.query('COMMIT');
          return found.flat().map(({ value }) => value);
        }
        await Promise.all(others.map((other) => other.connect()));
        try {
          await settings();
          await onOne(url, async ({ paginate }) => {
            await paginate(eventsWithin(1234));
            await whileLocked(() =>
              expect(paginate(eventsWithin(50))).rejects.toMatchObject(TIMED_OUT),
            );
          });
          expect(await settings()).toEqual(['0', '0', '0']);
        } finally {
          await Promise.all(others.map((other) => other.end()));
        }
      }),
    );
  });

  describe("in the library's transaction", () => {
    it.onlyOn('postgres', 'only there can the server tell')(
      '`iterate` reads in it, and throws after its end',
      async () => {
        await setEvents();
        let begun, unread;
        await it.inTransaction(async ({ run, iterate }) => {
          await run(insert(3));
          expect(idsOf(await collect(iterate(query(), { batchSize: 1 })))).toEqual([1, 2, 3]);
          [begun, unread] = [
            iterate(query(), { batchSize: 1 }),
            iterate(query(), { batchSize: 1 }),
          ];
          await begun.next();
        });
        // The connection is most likely in this other transaction now.
        await it.inTransaction(async () => {
          await expect(begun.next()).rejects.toThrow(/transaction/i);
          // Raw SQL learns of its transaction from the first batch.
          if (it.name !== 'sql') await expect(unread.next()).rejects.toThrow(/transaction/i);
        });
      },
    );

    it.onlyOn('postgres', A_SETTING)(
      'with a timeout, writes beside a list survive, and so does the setting of the app',
      async () => {
        await setEvents();
        await it.inTransaction(async ({ run, paginate }) => {
          await run("SELECT set_config('statement_timeout', '42s', true)");
          const writing = async () => {
            for (let id = 3; id <= 20; id++) await run(insert(id));
          };
          const lists = [5000, 6000, 7000].map((ms) => paginate(query(ms)));
          const pages = (await Promise.all([writing(), ...lists])).slice(1);
          expect(pages.map(({ data }) => data[0].id)).toEqual([1, 1, 1]);
          expect(await run(SETTING)).toEqual([{ value: '42s' }]);
        });
        expect((await it.page('', { schema: it.schemas.event }, 'event')).meta.total).toBe(20);
        await it.inTransaction(async ({ run }) =>
          expect(await run(SETTING)).toEqual([{ value: '0' }]),
        );
      },
    );

    onPostgresServer()('a timeout is thrown, and leaves no setting', async () => {
      await whileLocked(() =>
        expect(it.inTransaction(({ paginate }) => paginate(query(50)))).rejects.toMatchObject(
          TIMED_OUT,
        ),
      );
      await it.inTransaction(async ({ run }) =>
        expect(await run(SETTING)).toEqual([{ value: '0' }]),
      );
    });
  });
}
