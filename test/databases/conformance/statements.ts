import { parseQuery } from 'nestjs-dynamic-query/core';

/** Gives rules that record each statement, and the most that ran at one time. */
function watch(rules) {
  const events = [];
  const onStatement = (event) => events.push({ ...event, end: performance.now() });
  // Each ends a moment before it is reported, so the middle of a statement is what is compared.
  const atOnce = () =>
    Math.max(
      ...events.map(({ end, durationMs }) => {
        const moments = [end - durationMs / 2, end - durationMs * 0.75];
        return Math.max(
          ...moments.map(
            (at) => events.filter((one) => one.end - one.durationMs < at && at < one.end).length,
          ),
        );
      }),
    );
  return { rules: { ...rules, onStatement }, events, atOnce };
}

export function statements(it) {
  const WIDE = 'perPage=3&include=notes,tags&facets=status,active,tenant,nick';
  const wideRules = () => ({
    schema: it.schemas.person,
    fields: ['*'],
    includes: ['notes', 'tags'],
    facets: ['status', 'active', 'tenant', 'nick'],
  });

  it.needs('statements')(
    'onStatement gets each statement, and they run at once only on a pool',
    async () => {
      const [inTurn, usual] = [
        watch({ ...wideRules(), parallelStatements: 1 }),
        watch(wideRules()),
      ];
      expect(await it.page(WIDE, usual.rules)).toEqual(await it.page(WIDE, inTurn.rules));
      expect(inTurn.events.length).toBeGreaterThanOrEqual(8);
      expect(inTurn.events[0]).toMatchObject({
        route: 'parseQuery',
        text: expect.stringMatching(/SELECT|\.(find|aggregate)/),
        values: expect.any(Array),
      });
      expect(inTurn.atOnce()).toBe(1);
      const isSingle = it.dialect === 'sqlite' || (it.name === 'drizzle' && it.pglite);
      if (isSingle || it.name === 'sql') expect(usual.atOnce()).toBe(1);
      else expect([2, 3, 4]).toContain(usual.atOnce());
    },
  );

  it.onlyOn('postgres', 'the tests begin transactions only there')(
    "in the app's transaction, they run in turn",
    async () => {
      await it.setEvents(
        [1, 2, 3].map((id) => ({ id, at: '2024-01-01T00:00:00.000Z', text: null })),
      );
      const { rules, events, atOnce } = watch({ schema: it.schemas.event, facets: ['text', 'id'] });
      await it.inTransaction(({ paginate }) =>
        paginate(parseQuery('perPage=1&facets=text,id', rules)),
      );
      expect([events.length, atOnce()]).toEqual([4, 1]);
    },
  );
}
