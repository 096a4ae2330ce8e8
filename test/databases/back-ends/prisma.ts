import { PrismaPg } from '@prisma/adapter-pg';
import * as adapter from 'nestjs-dynamic-query/prisma';
import { openFilled } from '../support/tables.js';
import { PrismaClient } from './generated/client/client.js';
import { datamodel } from './generated/datamodel.js';

const LIVE = { deletedAt: null };

export async function openPrisma(kind) {
  const database = await openFilled(kind);
  const statements = [];
  const prisma = new PrismaClient({
    adapter: new PrismaPg({ connectionString: database.url, max: database.poolSize }),
    omit: { person: { secret: true } },
    log: [{ level: 'query', emit: 'event' }],
  });
  prisma.$on('query', ({ query }) => statements.push({ text: query }));
  const names = { person: 'Person', note: 'Note', org: 'Org', event: 'Event' };
  const schemas = Object.fromEntries(
    Object.entries(names).map(([model, name]) => [model, adapter.prismaSchema(datamodel, name)]),
  );
  return {
    ...database,
    lacks: [
      'numeric enums',
      'embedded objects',
      'microseconds',
      'expressions',
      'cursors on counts',
      'estimates',
    ],
    schemas,
    statements,
    prisma,
    // Prisma has no soft deletion of its own, so an app says it in these two ways.
    relationScopes: { person: { org: LIVE, payer: LIVE, notes: LIVE } },
    call: (method, model, query, options) =>
      adapter[method](prisma, model, query, {
        schema: schemas[model],
        ...(/note|org/.test(model) && { where: LIVE }),
        ...options,
      }),
    inTransaction: (work) =>
      prisma.$transaction((transaction) =>
        work({
          run: async (text) => transaction.$queryRawUnsafe(text),
          paginate: (query) => adapter.paginate(transaction, 'event', query),
        }),
      ),
    withBase: (model, query, lastId) =>
      adapter.paginate(prisma, model, query, { where: { id: { lte: lastId } } }),
    translated: (query) => prisma.person.findMany(adapter.toFindManyArgs(prisma, 'person', query)),
    close: () => prisma.$disconnect().then(database.close),
  };
}
