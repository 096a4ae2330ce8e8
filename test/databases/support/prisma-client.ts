import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';

const GENERATOR = 'dist/esm/adapters/prisma/generator.js';

const headerOf = (provider, settings) => `
datasource db {
  provider = "${provider}"
  ${settings}
}
generator client {
  provider            = "prisma-client"
  output              = "client"
  moduleFormat        = "esm"
  importFileExtension = "js"
  previewFeatures     = ["views"]
}
generator dynamicQuery {
  provider = "node ${GENERATOR}"
  output   = "datamodel.ts"
}
`;

/** The client class and the datamodel of these models. They are kept for the next run. */
export async function generated(dialect, models, settings = '') {
  const schema = headerOf(dialect.replace('postgres', 'postgresql'), settings) + models;
  const hash = createHash('sha256').update(schema);
  for (const file of [
    GENERATOR,
    GENERATOR.replace('generator', 'schema-text'),
    GENERATOR.replace('generator', 'schema/datamodel'),
    'package-lock.json',
  ])
    hash.update(fs.readFileSync(file));
  const folder = path.resolve('.cache/prisma', hash.digest('hex').slice(0, 16));
  if (!fs.existsSync(folder)) {
    // Another process may want the same client, so it gets its name only when it is whole.
    const draft = `${folder}-${process.pid}`;
    const file = path.join(draft, 'schema.prisma');
    fs.mkdirSync(draft, { recursive: true });
    fs.writeFileSync(file, schema);
    await promisify(execFile)(
      process.execPath,
      ['node_modules/prisma/build/index.js', 'generate', '--schema', file],
      // `prisma generate` would download a schema engine that it does not use.
      {
        env: {
          ...process.env,
          PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
          CHECKPOINT_DISABLE: '1',
        },
      },
    );
    await fs.promises.rename(draft, folder).catch((error) => {
      if (!fs.existsSync(folder)) throw error;
      fs.rmSync(draft, { recursive: true });
    });
  }
  return {
    ...(await import(path.join(folder, 'client/client.ts'))),
    ...(await import(path.join(folder, 'datamodel.ts'))),
  };
}

const DRIVERS = {
  async postgres({ url, poolSize, adapterOptions }) {
    const { PrismaPg } = await import('@prisma/adapter-pg');
    return { adapter: new PrismaPg({ connectionString: url, max: poolSize }, adapterOptions) };
  },

  async mysql({ url, adapterOptions }) {
    const { PrismaMariaDb } = await import('@prisma/adapter-mariadb');
    return { adapter: new PrismaMariaDb(url, adapterOptions) };
  },

  /** Runs on a file with a copy of the database. */
  async sqlite({ dump, adapterOptions }) {
    const { PrismaLibSql } = await import('@prisma/adapter-libsql');
    const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'dq-prisma-'));
    fs.writeFileSync(path.join(folder, 'data.db'), dump());
    return {
      adapter: new PrismaLibSql(
        { url: `file:${path.join(folder, 'data.db')}`, intMode: 'bigint' },
        adapterOptions,
      ),
      dispose: () => fs.rmSync(folder, { recursive: true }),
    };
  },
};

/** A client on a database from `OPENERS`. `close` ends both. */
export async function connect(PrismaClient, database, options = {}) {
  const { adapter, dispose } = await DRIVERS[database.dialect](database);
  const prisma = new PrismaClient({
    adapter: database.wrap?.(adapter) ?? adapter,
    log: [{ level: 'query', emit: 'event' }],
    ...options,
  });
  const statements = [];
  prisma.$on('query', ({ query }) => statements.push({ text: query }));
  const close = () => prisma.$disconnect().then(dispose).then(database.close);
  return { prisma, statements, close };
}
