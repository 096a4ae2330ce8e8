import * as adapter from 'nestjs-dynamic-query/array';
import { defineSchema } from 'nestjs-dynamic-query/core';
import { BOSS } from '../support/contract.js';
import { DATA, VALUES } from '../support/data.js';
import { lacksOf } from './lacks.js';

const optional = (type, more = {}) => ({ type, nullable: true, ...more });
const one = (schema) => ({ schema, nullable: true });
const many = (schema) => ({ schema, many: true });

const org = defineSchema({
  key: 'code',
  fields: { code: 'string', name: 'string', size: optional('int') },
  relations: { members: many(() => person) },
});
const note = defineSchema({
  key: ['personId', 'seq'],
  fields: { personId: 'int', seq: 'int', text: 'string', stars: optional('int') },
  relations: { marks: many(defineSchema({ key: 'id', fields: { id: 'int' } })) },
});
const tag = defineSchema({ key: 'id', fields: { id: 'int', label: optional('string') } });
const person = defineSchema({
  key: 'id',
  fields: {
    ...{ id: 'int', tenant: 'int', name: 'string', order: 'int', big: 'bigint', uid: 'uuid' },
    nick: optional('string'),
    price: optional('decimal', { scale: 4 }),
    ratio: optional('float'),
    status: optional('enum', { values: VALUES.status }),
    level: { type: 'enum', values: VALUES.level },
    active: optional('boolean'),
    born: optional('date'),
    seenAt: optional('datetime'),
    localAt: 'datetime',
    'address.city': optional('string'),
    secret: { type: 'string', hidden: true },
    settings: optional('opaque'),
    labels: optional('string', { array: true }),
  },
  relations: {
    org: one(org),
    payer: one(org),
    [BOSS]: one(() => person),
    reports: many(() => person),
    tags: many(tag),
    notes: many(note),
  },
});
const event = defineSchema({
  key: 'id',
  fields: { id: 'int', at: 'datetime', text: optional('string') },
});
const schemas = { person, note, org, tag, event };

/** Half the people are as JSON has them. The others have JavaScript's own types, and no nulls. */
function inEitherForm(row) {
  if (row.id % 2 === 0) return { ...row };
  const own = {
    ...row,
    big: BigInt(row.big),
    price: row.price && Number(row.price),
    uid: row.uid.toUpperCase(),
    born: row.born && new Date(row.born),
    seenAt: row.seenAt && new Date(row.seenAt),
    localAt: new Date(row.localAt),
  };
  return Object.fromEntries(Object.entries(own).filter(([, value]) => value !== null));
}

/** Every list is in reverse, so that no order comes by luck. */
function linkedRows() {
  const live = (model) => DATA[model].filter((row) => !row.deletedAt).toReversed();
  const people = live('person').map(inEitherForm);
  const orgs = live('org').map((row) => ({
    ...row,
    members: people.filter(({ orgCode }) => orgCode === row.code),
  }));
  const notes = live('note').map((row) => ({
    ...row,
    marks: live('mark').filter(({ personId, seq }) => personId === row.personId && seq === row.seq),
  }));
  for (const row of people) {
    const tagIds = DATA.personTag
      .filter(({ personId }) => personId === row.id)
      .map(({ tagId }) => tagId);
    Object.assign(row, {
      address: row.city === undefined ? undefined : { city: row.city },
      org: orgs.find(({ code }) => code === row.orgCode),
      payer: orgs.find(({ code }) => code === row.payerCode) ?? null,
      [BOSS]: people.find(({ id }) => id === row.bossId),
      reports: people.filter(({ bossId }) => bossId === row.id),
      tags: live('tag').filter(({ id }) => tagIds.includes(id)),
      notes: notes.filter(({ personId }) => personId === row.id),
    });
  }
  return { person: people, org: orgs, note: notes, event: [] };
}

export function openArray() {
  const rows = linkedRows();
  return {
    dialect: 'array',
    lacks: lacksOf('array'),
    schemas,
    rows,
    statements: [],
    call: (method, model, query, options) =>
      adapter[method](rows[model], query, { schema: schemas[model], ...options }),
    setEvents: (events) => (rows.event = events),
    close: () => undefined,
  };
}
