import { Column, is, Table } from 'drizzle-orm';
import { unknownName } from '../../../errors/expect.js';
import { identityOfTable } from '../../../schema/identity.js';
import {
  byName,
  unusableRelation,
  type Field,
  type Model,
  type Relation,
} from '../../../schema/model.js';
import { typeOf, whyUnreadable } from './column-types.js';
import { isDefined, relationsIn, type Route } from './declared-relations.js';
import { mayBeMissing, routesOf } from './joins.js';
import type { TableOptions } from './options.js';
import type { Typed } from './stored-types.js';
import { entryOf, isSource, type Entry } from './table-info.js';

export const ENTRY = Symbol.for('nestjs-dynamic-query.drizzle-entry');

/** A model, with what is needed to find its table once there is a connection. */
export interface Described extends Model {
  readonly [ENTRY]: Entry;
  readonly fields: ReadonlyMap<string, Field & { readonly typed: Typed }>;
  readonly relations: ReadonlyMap<string, Followed>;
}

type Followed = Relation & { readonly route: Route; readonly target: Described };

export function sourcesIn(all: Record<string, unknown>): [string, Entry['source']][] {
  return Object.entries(all).flatMap(([name, value]) => {
    const source = isDefined(value) ? value.table : value;
    return isSource(source) ? [[name, source]] : [];
  });
}

/** Reads every table at once, so that a wrong option shows at start-up. */
export function describeAll(
  all: Record<string, unknown>,
  options: Readonly<Record<string, TableOptions | undefined>>,
): Map<string, Described> {
  const entries = byName(sourcesIn(all).map(([name, one]) => entryOf(name, one, options[name])));
  for (const name of Object.keys(options)) expectOneName(name, entries, options);
  const declaredOn = relationsIn(all, entries);
  const models = new Map<string, Described>();
  for (const entry of entries.values()) {
    const { where, softDelete } = entry.options;
    const relations = [...routesOf(entry, declaredOn)].map(([name, route]): Followed => {
      if (typeof route === 'string') return unusableRelation(name, route);
      const reason = whyUnreadable(route.target);
      if (reason) return unusableRelation(name, reason);
      return {
        name,
        route,
        many: route.many,
        nullable: mayBeMissing(entry, route),
        through: (): Described | undefined =>
          route.junction && !route.junction.isOwner
            ? models.get(route.junction.entry.name)
            : undefined,
        get target(): Described {
          return models.get(route.target.name)!;
        },
      };
    });
    models.set(entry.name, {
      [ENTRY]: entry,
      name: entry.name,
      identity: identityOfTable(entry.path),
      key: entry.key,
      fields: byName([...entry.members.keys()].map((name) => fieldFor(entry, name))),
      relations: byName(relations),
      hasSoftDeletion: Boolean(softDelete),
      whyNotWithDeleted:
        where && !softDelete
          ? 'its `where` may hide more than deleted rows; name their column in `softDelete`'
          : undefined,
    });
  }
  return models;
}

/** What options hide under one name must not show under another. */
function expectOneName(name: string, entries: ReadonlyMap<string, Entry>, options: object): void {
  const entry = entries.get(name);
  if (!entry) throw unknownName('a table or a view', name, [...entries.keys()]);
  const twin = [...entries.values()].find(
    (other) => other.path.join() === entry.path.join() && !(other.name in options),
  );
  if (twin) throw new Error(`"${name}" and "${twin.name}" are one table, so both need options`);
}

function fieldFor(entry: Entry, name: string): Field & { typed: Typed } {
  const member = entry.members.get(name);
  const typed = typeOf(entry, name);
  // A view's columns are copies of their tables', whatever its joins do to them.
  const isRequired = is(entry.source, Table) && is(member, Column) && member.notNull;
  return {
    ...typed.exposed,
    name,
    nullable: !isRequired && !entry.key.includes(name),
    hidden: entry.options.hidden?.includes(name),
    typed,
  };
}
