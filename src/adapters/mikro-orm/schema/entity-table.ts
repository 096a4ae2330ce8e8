import { cachedBy } from '../../../schema/lazy.js';
import {
  byName,
  unusableRelation,
  type Identity,
  type Model,
  type Relation,
  type Subclass,
} from '../../../schema/model.js';
import { withFindings } from '../../../schema/probes/to-json.js';
import type { Link, Table } from '../../../sql/tables/table.js';
import { later, refused } from '../deferred-sql.js';
import { allOf, guardOf } from '../guards.js';
import {
  holdsKey,
  isRelation,
  isToMany,
  propertiesOf,
  type Meta,
  type Property,
} from '../internals.js';
import type { Orm } from '../orm.js';
import type { Session } from '../session.js';
import { columnsOf } from './entity-columns.js';
import { routeOf, whyUnreadable } from './joins.js';
import { findingsOf } from './own-json.js';
import { isUnlisted } from './unlisted.js';

export interface EntityLink extends Link {
  readonly property: Property;
}

const tablesOf = cachedBy((orm: Orm) => cachedBy((meta: Meta) => toTable(orm, meta)));

/** An entity as its MikroORM instance sees it. It holds nothing of any request. */
export const tableOf = (orm: Orm, meta: Meta): Table =>
  tablesOf(orm)(orm.find(orm.nameOf(meta)) ?? meta);

function whyNoTable({ className, root, expression, view }: Meta): string | undefined {
  if (root.inheritanceType === 'tpt') return `${className}, which has table-per-type inheritance`;
  if (typeof expression === 'function' && !view)
    return `${className}, whose \`expression\` is a function`;
  return undefined;
}

function toTable(orm: Orm, meta: Meta): Table {
  const reason = whyNoTable(meta);
  const parent = reason ? undefined : orm.parentOf(meta);
  const { key, columns } = columnsOf(orm, meta);
  const findings = findingsOf(orm)(meta);
  const links = propertiesOf(meta)
    .filter(([, chain]) => isRelation(chain.at(-1)!) && chain.at(-1)!.targetMeta)
    .map(([path, chain]) => toLink(orm, meta, path, chain));
  return {
    name: meta.className,
    identity: identityOfEntity(orm, meta),
    subclasses: () => subclassesOf(orm, meta),
    parent: parent && tableOf(orm, parent),
    key,
    fields: byName(columns.map((column) => withFindings(column, findings))),
    whyFieldsMustBeListed: findings.whyUnknown,
    relations: byName(links),
    from: (reason ? refused(orm, reason) : later(orm, (session) => session.from(meta)))(''),
    // Any request may add a filter to any entity.
    guard: later(orm, (session, alias) => guardOf(session, meta, alias)),
    whyNotWithDeleted:
      'MikroORM does not say which filter hides deleted rows; turn it off with `filters`, on the relation or in the call',
    limitation: reason ? (): string => `the adapter cannot read ${reason}` : undefined,
  };
}

/** An `EntitySchema` may have no class. Each ORM works on a copy of the metadata, which keeps its id. */
function identityOfEntity(orm: Orm, meta: Meta): Identity {
  const base = meta.extends ? orm.find(meta.extends) : undefined;
  const above = base && identityOfEntity(orm, base);
  return {
    marks: [`entity ${meta.className} ${meta._id}`],
    bases: above ? [...above.marks, ...above.bases] : [],
  };
}

function subclassesOf(orm: Orm, meta: Meta): Subclass[] {
  const { discriminatorColumn, discriminatorMap = {} } = meta.root;
  const isBelow = (one: Meta | undefined): boolean => {
    const parent = one && orm.parentOf(one);
    return parent !== undefined && (parent.className === meta.className || isBelow(parent));
  };
  return Object.entries(discriminatorMap).flatMap(([value, entity]) => {
    const own = orm.find(entity);
    if (!isBelow(own)) return [];
    return { model: tableOf(orm, own!), kind: { [discriminatorColumn!]: { eq: value } } };
  });
}

function toLink(orm: Orm, meta: Meta, name: string, chain: Property[]): EntityLink {
  const property = chain.at(-1)!;
  const target = property.targetMeta!;
  const reason =
    whyUnreadable(orm, meta, property) ?? whyNoTable(target)?.replace(/^/, 'it leads to ');
  if (reason) return unusableRelation(name, reason);
  const ownFilters = property.filters !== undefined && {
    guard: later(orm, (session, alias) => guardOf(session, target, alias, property)),
  };
  const seen = cachedBy((table: Table): Table =>
    ownFilters ? { ...table, ...ownFilters, variantOf: table } : table,
  );
  return {
    name,
    property,
    many: isToMany(property),
    // Any request may add a filter that hides the related row.
    nullable: true,
    lacksUnique: !holdsKey(property),
    unlisted: isUnlisted(meta, chain),
    sameAs: topmost(orm, meta, name),
    get target(): Table {
      return seen(tableOf(orm, target));
    },
    ...joinsOf(orm, meta, property),
  };
}

function topmost(orm: Orm, meta: Meta, name: string): Relation | undefined {
  const parent = orm.parentOf(meta);
  const above = parent && tableOf(orm, parent).relations.get(name);
  return above && (above.sameAs ?? above);
}

function joinsOf(
  orm: Orm,
  meta: Meta,
  prop: Property,
): Pick<Link, 'on' | 'junction' | 'guard' | 'through'> {
  const { on, pivot } = routeOf(orm, meta, prop);
  const narrowed = async (session: Session, alias: string): Promise<string> =>
    allOf([await session.narrowing(prop.targetMeta!, prop.where, alias)]);
  return {
    on,
    guard: prop.where ? later(orm, narrowed) : undefined,
    through: pivot && ((described): Table | undefined => pivotTableOf(orm, pivot.meta, described)),
    junction: pivot && {
      on: pivot.on,
      from: later(orm, (session) => session.from(pivot.meta))(''),
      // A filter for all entities is not meant for a table that MikroORM made up.
      guard: Object.keys(pivot.meta.filters)[0]
        ? later(orm, async (session, alias) =>
            allOf([(await session.filtering(pivot.meta))?.condition(alias)]),
          )
        : undefined,
    },
  };
}

/** Undefined for a table that has nothing to scope it by, such as one that MikroORM made up. */
function pivotTableOf(orm: Orm, pivot: Meta, described: readonly Model[]): Table | undefined {
  const [mark] = identityOfEntity(orm, pivot).marks;
  const besideKey = Object.values(pivot.properties).filter(
    (one) => isRelation(one) || !one.primary,
  );
  const isOwn =
    besideKey.length > 2 || described.some(({ identity }) => identity?.marks[0] === mark);
  return isOwn ? tableOf(orm, pivot) : undefined;
}
