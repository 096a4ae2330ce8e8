// The rows that `em.find` would not give, as SQL for one request.
import { holdsKey, isToMany, type Meta, type Property } from './internals.js';
import type { Orm } from './orm.js';
import { routeOf, whyUnreadable } from './schema/joins.js';
import type { Session } from './session.js';

export const EVERY_ROW = '1 = 1';

const REFERRED = 'dq_referred';

export const allOf = (tests: readonly (string | undefined)[]): string =>
  tests.filter((test) => test && test !== EVERY_ROW).join(' AND ') || EVERY_ROW;

export async function guardOf(
  session: Session,
  meta: Meta,
  alias: string,
  via?: Property,
): Promise<string> {
  const tests = [
    isOfClass(session, meta, alias),
    (await session.filtering(meta, via))?.condition(alias),
  ];
  for (const prop of meta.relations) tests.push(await referenceTest(session, meta, prop, alias));
  return allOf(tests);
}

function isOfClass({ orm }: Session, meta: Meta, alias: string): string | undefined {
  if (!orm.parentOf(meta)) return undefined;
  const { discriminatorColumn, discriminatorMap = {}, properties } = meta.root;
  const descends = (one: Meta | undefined): boolean =>
    one !== undefined && (one.className === meta.className || descends(orm.parentOf(one)));
  const kinds = Object.keys(discriminatorMap)
    .filter((kind) => descends(orm.find(discriminatorMap[kind])))
    .map((kind) => orm.platform.quoteValue(kind));
  const column = orm.dialect.quote(properties[discriminatorColumn!]!.fieldNames[0]!);
  return `${alias}.${column} IN (${kinds.join(', ') || 'NULL'})`;
}

export const followsReferences = ({ orm }: { readonly orm: Orm }): boolean =>
  Boolean(orm.config.get('autoJoinRefsForFilters'));

function referred(
  session: Session,
  meta: Meta,
  prop: Property,
  alias: string,
  test = EVERY_ROW,
): string {
  const { on } = routeOf(session.orm, meta, prop);
  const links = on.map(([near, far]) => `${REFERRED}.${far} = ${alias}.${near}`);
  return `EXISTS (SELECT 1 FROM ${session.from(prop.targetMeta!)} ${REFERRED} WHERE ${allOf([...links, test])})`;
}

/** A row is hidden with the row that it must refer to. An app's tenancy may rest on that. */
async function referenceTest(
  session: Session,
  meta: Meta,
  prop: Property,
  alias: string,
): Promise<string | undefined> {
  if (isToMany(prop) || prop.object || !followsReferences(session)) return undefined;
  const isRequired = holdsKey(prop) && !prop.nullable;
  for (const target of prop.polymorphTargets ?? [prop.targetMeta!]) {
    const filtering = await session.filtering(target, prop);
    if (!filtering || !(isRequired || filtering.isStrict)) continue;
    const reason = whyUnreadable(meta, prop);
    if (reason) throw new Error(`The MikroORM adapter cannot apply the filters behind ${reason}`);
    const isShown = referred(session, meta, prop, alias, filtering.condition(REFERRED));
    return isRequired ? isShown : `(${isShown} OR NOT ${referred(session, meta, prop, alias)})`;
  }
  return undefined;
}

/** An optional foreign key reads as null where a filter hides its row. */
export async function visibleKey(
  session: Session,
  meta: Meta,
  prop: Property,
  alias: string,
): Promise<string> {
  const column = `${alias}.${session.orm.dialect.quote(prop.fieldNames[0]!)}`;
  const filtering = followsReferences(session) && (await session.filtering(prop.targetMeta!, prop));
  if (!filtering) return column;
  const isShown = referred(session, meta, prop, alias, filtering.condition(REFERRED));
  return `(CASE WHEN ${isShown} THEN ${column} END)`;
}
