import fs from 'node:fs';
import { withFilter } from 'nestjs-dynamic-query/core';
import * as adapter from 'nestjs-dynamic-query/prisma';
import { connect, generated } from '../support/prisma-client.js';
import { openFilled } from '../support/tables.js';
import * as postgresClient from './generated/client/client.js';
import { datamodel as postgres } from './generated/datamodel.js';
import { lacksOf } from './lacks.js';

const LIVE = { deletedAt: null };

/** The same models for another database, less what that does not have. */
async function generatedFor(dialect) {
  if (dialect === 'postgres') return { ...postgresClient, datamodel: postgres };
  const text = fs.readFileSync('test/databases/back-ends/schema.prisma', 'utf8');
  const models = text
    .slice(text.indexOf('enum '))
    .replace(/@@schema.*|labels .*|@db\.Uuid/g, '')
    .replaceAll('Timestamptz', 'DateTime')
    .replace(/@db\..*/g, (type) => (dialect === 'mysql' ? type : ''));
  const { PrismaClient, datamodel: own } = await generated(dialect, models);
  // The suite takes these for a UUID, a day and a decimal with a scale.
  const datamodel = JSON.parse(JSON.stringify(own));
  const { fields } = datamodel.models.Person;
  for (const name of ['uid', 'born', 'price'])
    fields[name].native = postgres.models.Person.fields[name].native;
  // Prisma has no days on SQLite, so its calls read a time and SQL reads a day.
  if (dialect === 'sqlite') fields.born.column = 'born_day';
  return { PrismaClient, datamodel };
}

/** On SQLite, Prisma compares times as text of its own form. */
const timesIn = (table, ...columns) =>
  `UPDATE "${table}" SET ${columns.map((name) => `${name} = strftime('%Y-%m-%dT%H:%M:%f+00:00', ${name})`)}`;

/** Prisma has a copy of a SQLite database, so changes are made through it. */
function changedThrough(prisma) {
  const run = (text) => prisma.$queryRawUnsafe(text);
  async function setEvents(rows) {
    await run('DELETE FROM event');
    for (const { id, at, text } of rows)
      await prisma.$executeRaw`INSERT INTO event VALUES (${id}, ${at.replace('Z', '+00:00')}, ${text})`;
  }
  return { run, setEvents };
}

/** An extension that changes nothing, which is enough to keep SQL away. */
export const watched = (prisma) =>
  prisma.$extends({ query: { $allModels: { findMany: ({ args, query }) => query(args) } } });

export async function openPrisma(kind, way = 'prisma') {
  const database = await openFilled(kind);
  const { dialect } = database;
  const { PrismaClient, datamodel } = await generatedFor(dialect);
  if (dialect === 'sqlite') {
    await database.run('ALTER TABLE user ADD born_day TEXT; UPDATE user SET born_day = born');
    await database.run(timesIn('user', 'born', 'seen_at', 'local_at'));
  }
  const {
    prisma: base,
    statements,
    close,
  } = await connect(PrismaClient, database, {
    omit: { person: { secret: true } },
  });
  const prisma = way === 'prisma' ? base : watched(base);
  const names = { person: 'Person', note: 'Note', org: 'Org', tag: 'Tag', event: 'Event' };
  const schemas = Object.fromEntries(
    Object.entries(names).map(([model, name]) => [model, adapter.prismaSchema(datamodel, name)]),
  );
  return {
    ...database,
    ...(dialect === 'sqlite' && changedThrough(prisma)),
    lacks: lacksOf('prisma', kind, way),
    schemas,
    statements,
    prisma,
    PrismaClient,
    // Prisma has no soft deletion of its own, so an app says it in these two ways.
    relationScopes: { person: { org: LIVE, payer: LIVE, notes: LIVE } },
    call(method, model, query, options) {
      const isHidden = /note|org/.test(model);
      // The option `where` would keep SQL away.
      const [asked, where] =
        way === 'prisma' && isHidden ? [withFilter(query, LIVE)] : [query, LIVE];
      return adapter[method](prisma, model, asked, {
        schema: schemas[model],
        ...(isHidden && { where }),
        ...options,
      });
    },
    inTransaction: (work) =>
      prisma.$transaction((transaction) =>
        work({
          run: async (text) => transaction.$queryRawUnsafe(text),
          paginate: (query) => adapter.paginate(transaction, 'event', query),
          iterate: (query, options) => adapter.iterate(transaction, 'event', query, options),
        }),
      ),
    withBase: (model, query, lastId) =>
      adapter.paginate(prisma, model, query, { where: { id: { lte: lastId } } }),
    translated: (query) => prisma.person.findMany(adapter.toFindManyArgs(prisma, 'person', query)),
    close,
  };
}
