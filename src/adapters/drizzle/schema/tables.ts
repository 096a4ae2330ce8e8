import { aliasedTableColumn, Column as DrizzleColumn, is, SQL, sql as tag } from 'drizzle-orm';
import { cachedBy } from '../../../schema/lazy.js';
import type { Model } from '../../../schema/model.js';
import { byName, unusableRelation, type Field } from '../../../schema/model.js';
import { inEitherForm } from '../../../sql/clauses/text-times.js';
import { joined, type Fragment } from '../../../sql/fragment.js';
import {
  softDeletion,
  type Column,
  type ColumnPairs,
  type Link,
  type Source,
  type Table,
} from '../../../sql/tables/table.js';
import { columnName, decoderOf, dialectOf, fragmentOf, type DrizzleDialect } from '../dialects.js';
import type { FieldPairs, Filter, Route } from './declared-relations.js';
import { ENTRY, type Described } from './described.js';
import type { Typed } from './stored-types.js';
import type { Entry } from './table-info.js';

type Guard = Source['guard'];

/** The app's conditions are written for this alias, which is then replaced by the real one. */
const STAND_IN = 'dq\x01';

export function asDescribed(model: Model): Described {
  if (ENTRY in model) return model as Described;
  throw new Error(
    'Drizzle needs a schema from drizzleSchema: in the rules, or as the option `schema`',
  );
}

const tablesOf = cachedBy<Described, WeakMap<object, Table>>(() => new WeakMap());

/** The same object for all databases that name and decode alike, as an app may make one for each request. */
export function tableOf(model: Described, own: DrizzleDialect): Table {
  const { dialect, name } = model[ENTRY];
  if (dialect !== dialectOf(own).name)
    throw new Error(
      `"${name}" is declared for ${dialect}, and the database is ${dialectOf(own).name}`,
    );
  const [tables, kind] = [tablesOf(model), own.casing?.convert ?? own.codecs?.codecs ?? own];
  if (!tables.has(kind)) tables.set(kind, newTable(model, own));
  return tables.get(kind)!;
}

function newTable(model: Described, own: DrizzleDialect): Table {
  const entry = model[ENTRY];
  const from = nameOf(entry, own);
  const links = [...model.relations.values()].map((relation): Link =>
    relation.whyUnusable
      ? unusableRelation(relation.name, relation.whyUnusable)
      : {
          name: relation.name,
          many: relation.many,
          nullable: relation.nullable,
          lacksUnique: entry.options.assumeOne?.includes(relation.name),
          ...joinsOf(entry, relation.route, own),
          through(described): Table | undefined {
            const junction = relation.through!(described);
            return junction && tableOf(junction as Described, own);
          },
          get target(): Table {
            return tableOf(relation.target, own);
          },
        },
  );
  return {
    name: model.name,
    identity: model.identity,
    key: model.key,
    whyNotWithDeleted: model.whyNotWithDeleted,
    fields: byName([...model.fields.values()].map((field) => toColumn(entry, field, own))),
    relations: byName(links),
    from,
    guard: guardOf(entry, own),
    withDeleted: { from, guard: filterGuard(whereOf(entry, own), own) },
    ...(model.hasSoftDeletion &&
      softDeletion((alias) => `${alias}.${quoted(entry, entry.options.softDelete!, own)}`)),
  };
}

const nameOf = ({ path }: Entry, own: DrizzleDialect): string =>
  path.map(dialectOf(own).quote).join('.');

export const quoted = ({ members }: Entry, field: string, own: DrizzleDialect): string =>
  dialectOf(own).quote(columnName(own, members.get(field)!));

function toColumn(
  entry: Entry,
  { typed, ...field }: Field & { typed: Typed },
  own: DrizzleDialect,
): Column {
  const { stored, toStored, fromStored } = typed;
  const name = quoted(entry, field.name, own);
  const decode = decoderOf(own, entry.members.get(field.name)!);
  const mayBeIso = entry.dialect === 'sqlite' && stored.type === 'datetime';
  return {
    ...field,
    stored,
    toStored,
    fromStored:
      fromStored && ((cell): unknown => (cell === null ? null : fromStored(cell, decode))),
    expression: (alias) => `${alias}.${name}`,
    ...(mayBeIso && inEitherForm(name)),
  };
}

function joinsOf(
  owner: Entry,
  { target, on, junction, filter }: Route,
  own: DrizzleDialect,
): Pick<Link, 'on' | 'junction' | 'guard'> {
  const pairs = (near: Entry, fields: FieldPairs, far: Entry): ColumnPairs =>
    fields.map(([one, other]) => [quoted(near, one, own), quoted(far, other, own)]);
  return {
    on: pairs(owner, on, junction?.entry ?? target),
    guard: filterGuard(filter, own),
    junction: junction && {
      from: nameOf(junction.entry, own),
      on: pairs(junction.entry, junction.on, target),
      guard: both(
        junction.isOwner ? undefined : guardOf(junction.entry, own),
        filterGuard(junction.filter, own),
      ),
    },
  };
}

function guardOf(entry: Entry, own: DrizzleDialect): Guard {
  const { softDelete } = entry.options;
  const isLive = (alias: string): string => `${alias}.${quoted(entry, softDelete!, own)} IS NULL`;
  return both(filterGuard(whereOf(entry, own), own), softDelete ? isLive : undefined);
}

const both = (first: Guard, second: Guard): Guard =>
  first && second
    ? (alias): Fragment => joined([first(alias), second(alias)], ' AND ')
    : (first ?? second);

function whereOf({ name, members, options }: Entry, own: DrizzleDialect): Filter | undefined {
  if (!('where' in options)) return undefined;
  return (alias) => {
    const columns = [...members].map(([field, member]) => [
      field,
      is(member, DrizzleColumn)
        ? aliasedTableColumn(member, alias)
        : tag`${tag.identifier(alias)}.${tag.identifier(columnName(own, member))}`,
    ]);
    const condition = options.where?.(Object.fromEntries(columns) as never);
    if (is(condition, SQL)) return condition;
    throw new TypeError(
      `The \`where\` of "${name}" must give SQL; for every row, give sql\`true\``,
    );
  };
}

/** The filter is written anew for each statement, since it may read the clock or the request. */
function filterGuard(filter: Filter | undefined, own: DrizzleDialect): Guard {
  if (!filter) return undefined;
  const standIn = dialectOf(own).quote(STAND_IN);
  return (alias) => {
    const condition = filter(STAND_IN);
    return condition
      ? fragmentOf(own, condition, (text) => text.split(standIn).join(alias))
      : '1 = 1';
  };
}
