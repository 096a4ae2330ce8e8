import { Body, Controller, Post } from '@nestjs/common';
import { APP_PIPE } from '@nestjs/core';
import fc from 'fast-check';
import { DynamicQuery, DynamicQueryDto } from 'nestjs-dynamic-query';
import { startApp } from '../../support/app.js';
import { FOREIGN_PIPES } from '../../support/foreign-pipes.js';
import { BOSS, groupsOf, holds, sorted, valueAt, worldOf } from '../support/contract.js';
import { edited } from '../support/forged-cursors.js';
import { filtersOn, forAll, NULLS_FIRST, personRules, sortsOn, wide } from '../support/routes.js';
import { modelScopesOn, SCOPES, visiblePeople } from '../support/scopes.js';

const { person: people } = worldOf();
const idsOf = (rows) => rows.map(({ id }) => id);

export function scopes(it) {
  const route = (more) => personRules(it, { defaultPerPage: 100, ...more });
  const visible = visiblePeople();

  /** A real app, with a pipe of its own before the library's and another after. Each request names them. */
  async function serve(rules, options = undefined) {
    let chosen;
    const pipeAt = (place) => ({ transform: (value) => FOREIGN_PIPES[chosen[place]](value) });
    @Controller()
    class PeopleController {
      @Post()
      @DynamicQuery(rules)
      list(@Body() query: DynamicQueryDto) {
        return it.call('paginate', 'person', query);
      }
    }
    const { post } = await startApp({
      options,
      controllers: [PeopleController],
      providers: [{ provide: APP_PIPE, useValue: pipeAt(0) }],
      prepare: (app) => app.useGlobalPipes(pipeAt(1)),
    });
    return (request, pipes) => ((chosen = pipes), post('/', request));
  }
  const pipeName = fc.constantFrom(...Object.keys(FOREIGN_PIPES));
  const pipes = fc.tuple(pipeName, pipeName);

  const SET_UPS = {
    'the route': () => serve(route(SCOPES)),
    'the module and its models'() {
      const { options, relationScopes } = modelScopesOn(it);
      return serve(route({ relationScopes }), options);
    },
  };

  test.each(Object.keys(SET_UPS))(
    'no query returns, counts or depends on a row outside the scopes of %s',
    async (setUp) => {
      const ask = await SET_UPS[setUp]();
      const fields = `id,noteCount,org.code,org.members.id,${BOSS}.id,reports.id,tags.label`;
      const shown = (one) => [
        one.id,
        one.noteCount,
        one.org?.code,
        one.org && idsOf(one.org.members),
        one[BOSS]?.id,
        idsOf(one.reports),
        one.tags.length,
      ];
      await forAll(
        wide(it, 100),
        filtersOn(it.paths.filters),
        sortsOn(it.paths.sorts),
        fc.constantFrom(...it.paths.sorts),
        fc.constantFrom('exact', 'estimated'),
        pipes,
        async (filter, sort, facet, count, through) => {
          const expected = sorted(
            visible.filter((row) => holds(row, filter)),
            [...sort, 'id'],
            NULLS_FIRST,
          );
          const before = it.statements.length;
          const request = { filter, sort, fields, count, facets: facet, perPage: 6 };
          const { data, meta } = (await ask(request, through)).body;
          expect([data.map(shown), meta.total]).toEqual([
            expected.slice(0, 6).map(shown),
            expected.length,
          ]);
          // The table is too small for an estimate to show, so none may even be asked for.
          expect(it.statements.slice(before).filter(({ text }) => /EXPLAIN/.test(text))).toEqual(
            [],
          );
          const counts = groupsOf(expected, [facet]).map((group) => [
            valueAt(group, facet),
            group.members,
          ]);
          expect(new Map(meta.facets[facet].map(({ value, count }) => [value, count]))).toEqual(
            new Map(counts),
          );
        },
      );
    },
  );

  test('nor does a cursor from a hidden row, however it is edited', async () => {
    const computed = { touched: { firstOf: ['seenAt'], otherwise: 'now' } };
    const unscoped = route({ computed, sorts: ['touched'] });
    const scope = { tenant: 1, touched: { lt: '2025-01-01' } };
    const ask = await serve({ extends: unscoped, scope });
    const allowed = idsOf(people.filter(({ tenant, seenAt }) => tenant === 1 && seenAt));
    const numbers = fc.constantFrom(0, 1, 2, 30, Date.parse('2020-01-01'));
    let answered = 0;
    await forAll(
      80,
      sortsOn(['touched', 'name', 'status', 'order', 'noteCount']),
      fc.nat(people.length - 2),
      fc.array(fc.tuple(fc.constantFrom(1, 2, 3, 5, 5, 5), numbers), { maxLength: 2 }),
      pipes,
      async (sort, offset, edits, through) => {
        const request = { sort, fields: 'id', count: 'exact' };
        const { meta } = await it.page({ ...request, offset, perPage: 1 }, unscoped);
        const cursor = edited(meta.nextCursor, (items) =>
          edits.reduce((all, [at, value]) => all.with(Math.min(at, all.length - 1), value), items),
        );
        const { status, body } = await ask({ ...request, cursor }, through);
        if (status === 400) return expect(Object.keys(body.errors)).toEqual(['cursor']);
        answered++;
        expect(allowed).toEqual(expect.arrayContaining(idsOf(body.data)));
        expect(body.meta.total).toBe(allowed.length);
      },
    );
    expect(answered).toBeGreaterThan(40);
  });

  test("a scope on a relation back to the route's model narrows, and only {} opens", async () => {
    const reportsWith = async (...scopes) => {
      const rules = scopes.reduce(
        (base, reports) => ({ extends: base, relationScopes: { reports } }),
        route({ scope: { tenant: 1 } }),
      );
      const { data } = await it.page('fields=id,reports.id', rules);
      return data.flatMap(({ reports }) => idsOf(reports));
    };
    const reportsWhere = (test) =>
      people.flatMap(({ tenant, reports }) => (tenant === 1 ? idsOf(reports.filter(test)) : []));
    const inTenant = reportsWhere(({ tenant }) => tenant === 1);
    const all = reportsWhere(() => true);
    expect(all).not.toEqual(inTenant);

    expect(await reportsWith({ id: { gt: 9 } })).toEqual(inTenant.filter((id) => id > 9));
    expect(await reportsWith({ id: { isNull: false } })).toEqual(inTenant);
    expect(await reportsWith({ and: [{}] })).toEqual(inTenant);
    expect(await reportsWith(() => ({}))).toEqual(inTenant);
    expect(await reportsWith({})).toEqual(all);
    expect(await reportsWith({}, { id: { gt: 9 } })).toEqual(all.filter((id) => id > 9));
  });
}
