import { TypeOrmModule } from '@nestjs/typeorm';
import { DataSource } from 'typeorm';
import { documentOf, PLATFORMS, startApp } from '../support/app.js';
import { parseCsv } from '../support/csv.js';
import { blocksIn, importBesideExamples, importExample, read } from '../support/manual.js';
import { conformsTo } from '../support/openapi.js';

// `test/package/types.spec.ts` compiles this page's code.
const PAGE = 'docs/resource.md';
const MODEL = 'test/example/resource-model.fixture.ts';

const VIEWERS = {
  clerk: { id: 1, tenantId: 1, isAdmin: false, timeZone: 'UTC' },
  admin: { id: 2, tenantId: 1, isAdmin: true, timeZone: 'Asia/Tokyo' },
  neighbour: { id: 1, tenantId: 2, isAdmin: true, timeZone: 'UTC' },
};
const OFFSETS = { UTC: '+0 hours', 'Asia/Tokyo': '+9 hours' };

const CUSTOMERS = ['Zenith', 'acme', 'Birch', 'Acme Two'].map((name, at) => ({
  id: at + 1,
  tenantId: at < 3 ? 1 : 2,
  lastName: name,
}));
// At 20:00 UTC on a month's last day, Tokyo is in the next month.
const INVOICES = Array.from({ length: 60 }, (_, at) => ({
  id: at + 1,
  tenantId: CUSTOMERS[at % 4].tenantId,
  customerId: CUSTOMERS[at % 4].id,
  assigneeId: at % 5 < 3 ? 1 : 2,
  status: ['open', 'paid', 'archived'][at % 3],
  total: ((at * 37) % 61) + 100,
  cost: at + 7,
  invoiceDate: new Date(Date.UTC(2024, 1 + (at % 7), 0, 20, at)),
  deletedAt: at % 11 === 3 ? new Date(0) : null,
}));

const USUAL = "i.deletedAt IS NULL AND status <> 'archived'";

test('the page has no cast and no non-null assertion', () => {
  expect(blocksIn(PAGE, 'ts').join('')).not.toMatch(/\bas\b|\bany\b|[\w)\]]!|@ts-/);
});

describe.each(PLATFORMS)('on %s', (platform) => {
  let server, db, Invoice;

  beforeAll(async () => {
    const entities = await importBesideExamples('model.ts', read(MODEL));
    await importExample(PAGE, 'invoices.rules.ts');
    const { BackOfficeModule } = await importExample(PAGE, 'back-office.module.ts');
    const connection = { type: 'sqljs', autoLoadEntities: true, synchronize: true } as const;
    server = await startApp({
      platform,
      controllers: [],
      imports: [TypeOrmModule.forRoot(connection), BackOfficeModule],
      // A stand-in for the app's authentication.
      prepare: (app) =>
        app.useGlobalGuards({
          canActivate(context) {
            const request = context.switchToHttp().getRequest();
            request.user = VIEWERS[request.headers.viewer];
            return true;
          },
        }),
    });
    db = server.app.get(DataSource);
    Invoice = entities.Invoice;
    await db.manager.insert(entities.Customer, structuredClone(CUSTOMERS));
  });

  beforeEach(async () => {
    await db.query('DELETE FROM invoices');
    await db.manager.insert(
      Invoice,
      INVOICES.map((invoice) => ({ ...invoice })),
    );
  });

  describe.each(Object.keys(VIEWERS))('the %s', (viewer) => {
    const { id, tenantId, isAdmin, timeZone } = VIEWERS[viewer];
    const get = (path) => server.get(path, { viewer });
    const post = (body) => server.post('/invoices/set-status', body, { viewer });
    const visible = `FROM invoices i JOIN customer c ON c.id = customerId
      WHERE i.tenantId = ${tenantId} AND ${isAdmin ? 'TRUE' : `assigneeId = ${id}`}`;

    async function rows(where, order = 'invoiceDate DESC') {
      const found = await db.query(
        `SELECT i.id, status, total, strftime('%Y-%m-%dT%H:%M:%fZ', invoiceDate) AS invoiceDate,
          lastName AS customerName ${isAdmin ? ', cost' : ''} ${visible} AND ${where} ORDER BY ${order}`,
      );
      expect(found).not.toEqual([]);
      return found;
    }
    const listed = async (path) => (await get(`${path}&perPage=100`)).body.data;
    const refused = ({ status, body }) => [status, ...Object.keys(body.errors ?? {})];

    test('lists, searches and sorts', async () => {
      expect(await listed('/invoices?page=1')).toEqual(await rows(USUAL));
      expect(await listed('/invoices?search=acme')).toEqual(
        await rows(`${USUAL} AND lastName LIKE '%acme%'`),
      );
      expect(await listed('/invoices?filter[status]=archived&sort=customerName,total')).toEqual(
        await rows("i.deletedAt IS NULL AND status = 'archived'", 'lower(lastName), total'),
      );
    });

    test('has the parameters of their role', async () => {
      const path = '/invoices?filter[assigneeId]=me&deleted=with';
      const answers = isAdmin
        ? [await listed(path), await rows(`assigneeId = ${id} AND status <> 'archived'`)]
        : [refused(await get(path)).sort(), [400, 'deleted', 'filter.assigneeId']];
      expect(answers[0]).toEqual(answers[1]);
      expect((await get('/invoices/report?aggregate=sum(cost)')).status).toBe(isAdmin ? 200 : 400);
    });

    test("lists one customer's invoices", async () => {
      const [own, foreign] = tenantId === 1 ? [2, 4] : [4, 2];
      expect(await listed(`/customers/${own}/invoices?page=1`)).toEqual(
        await rows(`${USUAL} AND customerId = ${own}`),
      );
      expect(await listed(`/customers/${foreign}/invoices?page=1`)).toEqual([]);
      expect(refused(await get('/customers/two/invoices'))).toEqual([400, 'id']);
    });

    test('gets each invoice in scope, archived or not, and a 404 for the rest', async () => {
      const allowed = await rows('i.deletedAt IS NULL');
      const some = INVOICES.slice(0, 12);
      const replies = await Promise.all(some.map((invoice) => get(`/invoices/${invoice.id}`)));
      expect(replies.map(({ status, body }) => (status === 200 ? body : status))).toEqual(
        some.map((invoice) => allowed.find((row) => row.id === invoice.id) ?? 404),
      );
      expect(refused(await get('/invoices/seven'))).toEqual([400, 'id']);
    });

    test('exports', async () => {
      const url = `${server.origin}/invoices/export.csv?filter[status]=paid`;
      const [header, ...records] = parseCsv(
        await (await fetch(url, { headers: { viewer } })).text(),
      );
      const paid = await rows("i.deletedAt IS NULL AND status = 'paid'");
      expect(header).toEqual([
        'id',
        'status',
        'total',
        'Date',
        'Customer',
        ...(isAdmin ? ['cost'] : []),
      ]);
      expect(records).toEqual(paid.map((row) => Object.values(row).map(String)));
    });

    test('gets a report by their own months, and never a row', async () => {
      const months = await db.query(
        `SELECT date(invoiceDate, '${OFFSETS[timeZone]}', 'start of month') AS month, sum(total) AS total
          ${visible} AND ${USUAL} GROUP BY 1 ORDER BY 1`,
      );
      expect(
        await listed('/invoices/report?groupBy=month(invoiceDate)&aggregate=sum(total)'),
      ).toEqual(
        months.map(({ month, total }) => ({ group: { invoiceDate: month }, sum: { total } })),
      );
      expect((await get('/invoices/report')).body.data).toEqual([
        { group: {}, count: (await rows(USUAL)).length },
      ]);
    });

    test.each([
      [{ filter: { status: 'paid' } }, "i.deletedAt IS NULL AND status = 'paid'"],
      [{ all: true }, USUAL],
    ])('changes what %j matches, and nothing else', async (query, where) => {
      const ids = (await rows(where)).map((row) => row.id);
      expect((await post({ ...query, to: 'archived' })).body).toEqual({ changed: ids.length });
      expect(await db.query('SELECT status FROM invoices ORDER BY id')).toEqual(
        INVOICES.map((invoice) => ({
          status: ids.includes(invoice.id) ? 'archived' : invoice.status,
        })),
      );
    });

    test('changes nothing with no condition, or with a bad status', async () => {
      expect(refused(await post({ to: 'archived' }))).toEqual([400, 'filter']);
      expect((await post({ all: true, to: 'lost' })).status).toBe(400);
      expect((await post({ all: true })).status).toBe(400);
      expect(await db.query('SELECT status FROM invoices ORDER BY id')).toEqual(
        INVOICES.map(({ status }) => ({ status })),
      );
    });
  });

  test.each(['/invoices', '/customers/{id}/invoices', '/invoices/{id}', '/invoices/report'])(
    "Swagger describes the clerk's answer from %s",
    async (path) => {
      const document = documentOf(server.app);
      const { schema } = document.paths[path].get.responses[200].content['application/json'];
      const { body } = await server.get(path.replace('{id}', '1'), { viewer: 'clerk' });
      expect(conformsTo(document, schema, body)).toBe(true);
    },
  );

  test("Swagger describes the action's body", () => {
    const document = documentOf(server.app);
    const { requestBody } = document.paths['/invoices/set-status'].post;
    const { schema } = requestBody.content['application/json'];
    const body = { filter: { status: 'paid' }, to: 'archived' };
    expect(conformsTo(document, schema, body)).toBe(true);
    expect(conformsTo(document, schema, { ...body, sort: 'total' })).not.toBe(true);
  });
});
