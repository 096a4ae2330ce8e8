function setting(name: string): string | undefined {
  return process.env[name]?.trim() || undefined;
}

function choice<const T extends string>(name: string, choices: readonly [T, ...T[]]): T {
  const given = setting(name) ?? choices[0];
  const chosen = choices.find((one) => one === given.toLowerCase());
  if (!chosen) throw new Error(`${name} is "${given}"; use one of: ${choices.join(', ')}`);
  return chosen;
}

function port(): number {
  const given = setting('PORT') ?? '3000';
  if (/^\d+$/.test(given) && Number(given) <= 65_535) return Number(given);
  throw new Error(`PORT is "${given}"; use a number from 0 to 65535`);
}

export interface Server {
  readonly kind: 'postgres' | 'mysql' | 'mongodb';
  readonly url: string;
}

const SCHEMES: Record<string, Server['kind']> = {
  'postgres:': 'postgres',
  'postgresql:': 'postgres',
  'mysql:': 'mysql',
  'mariadb:': 'mysql',
  'mongodb:': 'mongodb',
  'mongodb+srv:': 'mongodb',
};

function server(): Server | undefined {
  const url = setting('DATABASE_URL');
  if (url === undefined) return undefined;
  const kind = SCHEMES[/^[\w+]+:(?=\/\/)/.exec(url)?.[0].toLowerCase() ?? ''];
  if (kind) return { kind, url };
  throw new Error('DATABASE_URL must start with postgres://, mysql:// or mongodb://');
}

export const settings = {
  host: setting('HOST') ?? '127.0.0.1',
  port: port(),
  backEnd: choice('BACKEND', [
    'typeorm',
    'prisma',
    'sequelize',
    'mongoose',
    'sql',
    'array',
    'drizzle',
    'mikro-orm',
    'kysely',
    'knex',
  ]),
  platform: choice('PLATFORM', ['express', 'fastify']),
  server: server(),
  dataFile: setting('DATA_FILE'),
};
