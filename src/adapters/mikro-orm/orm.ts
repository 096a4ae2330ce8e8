import type { Configuration, Platform } from '@mikro-orm/core';
import { cachedBy } from '../../schema/lazy.js';
import type { Dialect } from '../../sql/dialects/dialect.js';
import { mysql } from '../../sql/dialects/mysql.js';
import { postgres } from '../../sql/dialects/postgres.js';
import { sqlite } from '../../sql/dialects/sqlite.js';
import type { Driver, Meta } from './internals.js';

/** No SQL has this character, and a client's text is never part of a statement's own. */
export const MARK = '\0';

const DIALECTS: readonly (readonly [RegExp, Dialect])[] = [
  [/PostgreSqlPlatform$/, postgres],
  [/MySqlPlatform$/, mysql],
  [/SqlitePlatform$/, sqlite],
];

function dialectOf(platform: object): Dialect {
  for (let type: object | null = platform; type; type = Object.getPrototypeOf(type)) {
    const { name } = type.constructor;
    const found = DIALECTS.find(([pattern]) => pattern.test(name));
    if (found) return found[1];
  }
  throw new Error(
    `The MikroORM adapter supports PostgreSQL, MySQL, MariaDB and SQLite; not ${platform.constructor.name}`,
  );
}

/** One MikroORM instance. */
export class Orm {
  readonly driver: Driver;
  readonly platform: Platform;
  readonly dialect: Dialect;
  readonly isVersion6: boolean;
  /** Of the columns that have none: `local`, `Z` or an offset. */
  readonly zone: string;

  constructor(readonly config: Configuration) {
    this.driver = config.getDriver() as unknown as Driver;
    this.platform = this.driver.getPlatform();
    this.zone = this.platform.getTimezone() ?? 'local';
    this.dialect = {
      ...dialectOf(this.platform),
      zoneOfTimes: this.zone,
      placeholders: (at) => `${MARK}${at}${MARK}`,
    };
    this.isVersion6 = !(Symbol.iterator in this.driver.getMetadata().getAll());
  }

  find(entity: unknown): Meta | undefined {
    return entity ? this.driver.getMetadata().find(entity) : undefined;
  }

  /** Version 6 matches a filter to its entities by name alone. */
  nameOf(meta: Meta): unknown {
    return this.isVersion6 ? meta.className : meta.class;
  }

  /** The next class up that shares the table. */
  parentOf(meta: Meta): Meta | undefined {
    if (!meta.root.discriminatorColumn || meta.root.className === meta.className) return undefined;
    return this.find(meta.extends) ?? meta.root;
  }
}

export const ormOf = cachedBy((config: Configuration) => new Orm(config));
