import * as adapter from 'nestjs-dynamic-query/typeorm';
import {
  Column,
  DataSource,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  RelationId,
} from 'typeorm';
import { VALUES } from '../support/data.js';
import { MYSQL_TYPE } from '../support/servers.js';
import { openFilled } from '../support/tables.js';
import { lacksOf } from './lacks.js';
import { statementLog } from '../support/statement-log.js';

function entities(dialect) {
  const isPostgres = dialect === 'postgres';
  const [zoned, zoneless] = isPostgres ? ['timestamptz', 'timestamp'] : ['datetime', 'datetime'];
  const nullable = true;

  @Entity('org', { schema: isPostgres ? 'other' : undefined })
  class Org {
    @PrimaryColumn('varchar', { name: 'org code' }) code;
    @Column('varchar') name;
    @Column('int', { nullable }) size;
    @DeleteDateColumn({ name: 'deleted_at' }) deletedAt;
    @OneToMany(() => Person, (person) => person.org) members;
  }

  @Entity('tag')
  class Tag {
    @PrimaryColumn('int') id;
    @Column('varchar', { nullable }) label;
  }

  class Address {
    @Column('varchar', { nullable }) city;
  }

  @Entity('user')
  class Person {
    @PrimaryColumn('int') id;
    @Column('int') tenant;
    @Column('varchar', { name: 'full name' }) name;
    @Column('varchar', { nullable }) nick;
    @Column('int') order;
    @Column('bigint') big;
    @Column('decimal', { precision: 24, scale: 4, nullable }) price;
    @Column('double precision', { nullable }) ratio;
    @Column('uuid') uid;
    @Column(dialect === 'sqlite' ? 'simple-enum' : 'enum', { enum: VALUES.status, nullable })
    status;
    @Column('int', { enum: VALUES.level }) level;
    @Column('boolean', { nullable }) active;
    @Column('date', { nullable }) born;
    @Column(zoned, { name: 'seen_at', nullable }) seenAt;
    @Column(zoneless, { name: 'local_at' }) localAt;
    @Column(() => Address, { prefix: false }) address;
    @Column('varchar', { select: false }) secret;
    @Column(isPostgres ? 'jsonb' : 'simple-json', { nullable }) settings;
    @Column('text', { array: isPostgres, nullable, select: isPostgres }) labels;
    @ManyToOne(() => Org) @JoinColumn({ name: 'org_code' }) org;
    @ManyToOne(() => Org, { nullable: false }) @JoinColumn({ name: 'payer_code' }) payer;
    @RelationId((person) => person.directSupervisingManager) supervisorId;
    @ManyToOne(() => Person) @JoinColumn({ name: 'boss_id' }) directSupervisingManager;
    @OneToMany(() => Person, (person) => person.directSupervisingManager) reports;
    @ManyToMany(() => Tag)
    @JoinTable({
      name: '_PersonToTag',
      joinColumn: { name: 'A' },
      inverseJoinColumn: { name: 'B' },
    })
    tags;
    @OneToMany(() => Note, (note) => note.person) notes;
  }

  @Entity('note')
  class Note {
    @PrimaryColumn('int', { name: 'person_id' }) personId;
    @PrimaryColumn('int') seq;
    @Column('varchar') text;
    @Column('int', { nullable }) stars;
    @DeleteDateColumn({ name: 'deleted_at' }) deletedAt;
    @ManyToOne(() => Person, { nullable: false }) @JoinColumn({ name: 'person_id' }) person;
    @OneToMany(() => Mark, (mark) => mark.note) marks;
  }

  @Entity('mark')
  class Mark {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Note)
    @JoinColumn([
      { name: 'person_id', referencedColumnName: 'personId' },
      { name: 'seq', referencedColumnName: 'seq' },
    ])
    note;
  }

  @Entity('event')
  class Event {
    @PrimaryColumn('int') id;
    @Column(zoned) at;
    @Column('text', { nullable }) text;
  }

  const inTenths = { to: (value) => value * 10, from: (stored) => stored / 10 };

  @Entity('mark')
  class Scaled {
    @PrimaryColumn('int') id;
    @Column('int', { name: 'person_id', transformer: inTenths }) tenths: number;
  }

  return {
    org: Org,
    tag: Tag,
    person: Person,
    note: Note,
    mark: Mark,
    event: Event,
    scaled: Scaled,
  };
}

export async function openTypeorm(kind) {
  // The `pg` driver writes and reads a timestamp with no zone in the host's.
  const database = await openFilled(kind, { localTimes: kind !== 'sqlite' && kind !== 'mysql' });
  const { dialect, url, poolSize } = database;
  const models = entities(dialect);
  const statements = statementLog();
  const ignore = () => undefined;
  const logger = {
    logQuery: (text, values) => statements.push({ text, values }),
    logQueryError: ignore,
    log: ignore,
  };
  const connection = {
    sqlite: () => ({ type: 'sqljs', database: database.dump() }),
    postgres: () => ({ type: 'postgres', url, poolSize, installExtensions: false }),
    mysql: () => ({ type: MYSQL_TYPE, url, poolSize, timezone: 'Z', charset: 'utf8mb4' }),
  }[dialect]();
  const dataSource = await new DataSource({
    ...connection,
    entities: Object.values(models),
    logger,
  }).initialize();
  return {
    ...database,
    lacks: lacksOf('typeorm', kind),
    schemas: Object.fromEntries(
      Object.entries(models).map(([name, entity]) => [name, adapter.typeormSchema(entity)]),
    ),
    statements,
    models,
    dataSource,
    call: (method, model, query, options) =>
      adapter[method](dataSource.getRepository(models[model]), query, options),
    inTransaction: (work) =>
      dataSource.transaction((manager) =>
        work({
          run: (text) => manager.query(text),
          paginate: (query) => adapter.paginate(manager.getRepository(models.event), query),
          iterate: (query, options) =>
            adapter.iterate(manager.getRepository(models.event), query, options),
        }),
      ),
    withBase: (model, query, lastId) =>
      adapter.paginate(
        dataSource.createQueryBuilder(models[model], 'r').where('r.id <= :lastId', { lastId }),
        query,
      ),
    translated: (query) =>
      adapter.toQueryBuilder(dataSource.getRepository(models.person), query).getMany(),
    async setEvents(rows) {
      await database.setEvents(rows);
      if (dialect === 'sqlite') await dataSource.sqljsManager.loadDatabase(database.dump());
    },
    close: () => dataSource.destroy().then(database.close),
  };
}
