// One model of ten entities that all lead to each other, as source text for each adapter.
const PARENTS = {
  Clinic: [],
  Vet: ['Clinic'],
  Owner: ['Clinic', 'Vet'],
  Pet: ['Clinic', 'Owner'],
  Room: ['Clinic'],
  Drug: ['Clinic'],
  Visit: ['Clinic', 'Pet', 'Vet', 'Room'],
  Dose: ['Visit', 'Drug'],
  Bill: ['Clinic', 'Visit', 'Owner'],
  Refund: ['Clinic', 'Bill'],
};

const NAMES = Object.keys(PARENTS);
const lower = (name) => name.toLowerCase();

/** `write` gets an entity's name, and its relations as `{ name, to, many }`. */
const each = (write) =>
  NAMES.map((own) =>
    write(own, [
      ...PARENTS[own].map((to) => ({ name: lower(to), to, many: false })),
      ...NAMES.filter((to) => PARENTS[to].includes(own)).map((to) => ({
        name: `${lower(to)}s`,
        to,
        many: true,
      })),
    ]),
  ).join('\n');

const classes = ({ base = '', list = (to) => `${to}[]` } = {}) =>
  each(
    (own, relations) => `export class ${own} ${base} {
      declare id: number; declare name: string; declare note: string | null;
      declare password: string; declare openedAt: Date; declare isActive: boolean;
      ${relations.map(({ name, to, many }) => `declare ${name}: ${many ? list(to) : to};`).join(' ')}
    }`,
  );

const byHand = (define, { isSql = true } = {}) =>
  each((own, relations) => {
    const written = relations.map(
      ({ name, to, many }) =>
        `${name}: { schema: ${many ? '() => ' : ''}${lower(to)}, many: ${many}, ${isSql ? "on: { id: 'id' }" : ''} }`,
    );
    return `export const ${lower(own)} = ${define}({
      ${isSql ? `table: '${lower(own)}',` : ''} key: 'id',
      fields: {
        id: 'int', name: 'string', note: { type: 'string', nullable: true },
        password: 'string', openedAt: 'datetime', isActive: 'boolean',
      },
      relations: { ${written} },
    });`;
  });

const drizzleTables = `import { relations } from 'drizzle-orm';
  import { boolean, integer, pgTable, text, timestamp } from 'drizzle-orm/pg-core';
  ${each(
    (own) => `export const ${lower(own)} = pgTable('${lower(own)}', {
      id: integer().primaryKey(), name: text().notNull(), note: text(),
      password: text().notNull(), openedAt: timestamp().notNull(), isActive: boolean().notNull(),
    });`,
  )}
  ${each((own, all) => {
    const written = all.map(({ name, to, many }) =>
      many
        ? `${name}: many(${lower(to)})`
        : `${name}: one(${lower(to)}, { fields: [${lower(own)}.id], references: [${lower(to)}.id] })`,
    );
    return `export const of${own} = relations(${lower(own)}, ({ one, many }) => ({ ${written} }));`;
  })}`;

const drizzle = (tables) => ({
  entry: 'drizzle',
  models: drizzleTables,
  schemas: `import { drizzleSchema } from 'nestjs-dynamic-query/drizzle';
    export const all = drizzleSchema(${tables}, { vet: { hidden: ['isActive'], where: (own) => own.id.getSQL() } });
    export const { visit } = all;`,
  source: "import('drizzle-orm/node-postgres').NodePgDatabase",
});

/** A stand-in for the generator's output, with a long fact that no row's type depends on. */
const prismaFacts = `{ format: 2, provider: 'postgresql', models: { ${each((own, relations) => {
  const types = { id: 'Int', name: 'String', note: 'String', password: 'String' };
  const fields = Object.entries({ ...types, openedAt: 'DateTime', isActive: 'Boolean' }).map(
    ([name, type]) =>
      `${name}: { type: '${type}', column: '${'c'.repeat(500)}', ${name === 'note' ? 'optional: true' : ''} }`,
  );
  const links = relations.map(
    ({ name, to, many }) => `${name}: { model: '${to}', back: '', ${many ? 'list: true' : ''} }`,
  );
  return `${own}: { table: '${own}', key: ['id'], fields: { ${fields} }, relations: { ${links} } },`;
})} } } as const`;

const prisma = (models) => ({
  entry: 'prisma',
  models,
  schemas: `import { prismaSchema } from 'nestjs-dynamic-query/prisma';
    export const visit = prismaSchema(models.datamodel, 'Visit');`,
  source: '{ visit: { findMany(): unknown } }',
  sourceArguments: "source, 'visit'",
});

const fromClass = (entry, read, argument = 'models.Visit') => ({
  entry,
  schemas: `import { ${read} } from 'nestjs-dynamic-query/${entry}';
    export const visit = ${read}(${argument});`,
});

const overSql = (entry, source) => ({
  entry,
  schemas: `import { sqlSchema } from 'nestjs-dynamic-query/${entry}';\n${byHand('sqlSchema')}`,
  source,
  size: 'byHand',
});

export const APPS = {
  typeorm: {
    ...fromClass('typeorm', 'typeormSchema'),
    models: classes(),
    source: "import('typeorm').Repository<models.Visit>",
  },
  sequelize: {
    ...fromClass('sequelize', 'sequelizeSchema'),
    models: `import { Model } from 'sequelize';\n${classes({ base: 'extends Model' })}`,
    source: 'typeof models.Visit',
  },
  mongoose: {
    ...fromClass('mongoose', 'mongooseSchema', 'models.visits'),
    models: `${classes()}\nexport declare const visits: import('mongoose').Model<Visit>;`,
    source: 'typeof models.visits',
  },
  'mikro-orm': {
    ...fromClass('mikro-orm', 'mikroOrmSchema'),
    models: `import type { Collection } from '@mikro-orm/core';
      ${classes({ list: (to) => `Collection<${to}>` })}`,
    source: "import('@mikro-orm/core').EntityRepository<models.Visit>",
  },
  prisma: prisma(`const facts = ${prismaFacts};
    export interface Datamodel { format: 2; provider: string; models: typeof facts.models }
    export const datamodel: Datamodel = facts;`),
  drizzle: drizzle('models'),
  'drizzle-object': {
    size: 'listedOnce',
    ...drizzle(
      `{ ${NAMES.flatMap((own) => [lower(own), `of${own}`]).map((name) => `${name}: models.${name}`)} }`,
    ),
  },
  sql: overSql('sql', "import('nestjs-dynamic-query/sql').Database"),
  knex: overSql('knex', "import('knex').Knex"),
  kysely: {
    entry: 'kysely',
    models: `${classes()}\nexport interface Tables { ${each((own) => `${lower(own)}: ${own};`)} }`,
    schemas: `import { sqlSchemaFor } from 'nestjs-dynamic-query/kysely';
      export const table = sqlSchemaFor<models.Tables>();\n${byHand('table')}`,
    source: "import('kysely').Kysely<models.Tables>",
    size: 'byHand',
  },
  array: {
    entry: 'array',
    models: classes(),
    schemas: `import { defineSchema } from 'nestjs-dynamic-query/core';
      ${byHand('defineSchema', { isSql: false })}`,
    source: 'models.Visit[]',
    size: 'byHand',
  },
};
