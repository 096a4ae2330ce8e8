// The rows that `em.find` would not give, as SQL for one request.
import { holdsKey, isToMany, type Meta, type Property } from './internals.js';
import type { Orm } from './orm.js';
import { formulaOf } from './schema/formulas.js';
import { routeOf, whyUnreadable } from './schema/joins.js';
import type { Session } from './session.js';

export const EVERY_ROW = '1 = 1';

const REFERRED = 'dq_referred';

export const allOf = (tests: readonly (string | undefined)[]): string =>
  tests.filter((test) => test && test !== EVERY_ROW).join(' AND ') || EVERY_ROW;

/** `included` are the relations whose rows come with this one. `passed` led here from such a row. */
export async function guardOf(
  session: Session,
  meta: Meta,
  alias: string,
  via?: Property,
  included = session.included.below,
  passed: readonly Property[] = [],
): Promise<string> {
  const tests = [
    isOfClass(session, meta, alias),
    (await session.filtering(meta, via))?.condition(alias),
  ];
  const inner = REFERRED + passed.length;
  for (const prop of followsReferences(session) ? meta.relations : []) {
    if (isToMany(prop) || prop.object) continue;
    const reference = { session, meta, prop, alias, inner };
    if (included.has(prop) && !passed.includes(prop) && isInnerJoined(session, prop)) {
      const own = await guardOf(session, prop.targetMeta!, inner, prop, undefined, [
        ...passed,
        prop,
      ]);
      if (own !== EVERY_ROW) tests.push(referred(reference, own));
    } else tests.push(...(await referenceTests(reference)));
  }
  return allOf(tests);
}

const isRequired = (prop: Property): boolean => holdsKey(prop) && !prop.nullable;

/** `populate` then drops the owner with the row, also if that is hidden with a row further on. */
const isInnerJoined = ({ orm }: Session, prop: Property): boolean =>
  isRequired(prop) && String(prop.strategy ?? orm.config.get('loadStrategy')) !== 'select-in';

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

/** A to-one relation of the table that goes by `alias`. Its row goes by `inner`. */
interface Reference {
  readonly session: Session;
  readonly meta: Meta;
  readonly prop: Property;
  readonly alias: string;
  readonly inner: string;
}

/** The owner's values, each with the column of the related row that equals it. */
function linksOf({ session, meta, prop, alias }: Reference): [value: string, column: string][] {
  const { orm } = session;
  const { quote } = orm.dialect;
  const reason = whyUnreadable(orm, meta, prop);
  if (!reason) return routeOf(orm, meta, prop).on.map(([near, far]) => [`${alias}.${near}`, far]);
  if (!holdsKey(prop) || prop.stiFieldNames || prop.through)
    throw new Error(
      `The MikroORM adapter cannot apply the filters behind ${meta.className}.${prop.name}: ${reason}`,
    );
  return prop.referencedColumnNames.map((far, at) => [
    prop.formula
      ? formulaOf(orm, meta, prop, alias, session.schemaOf(meta))
      : `${alias}.${quote(prop.joinColumns[at]!)}`,
    quote(far),
  ]);
}

function referred(
  reference: Reference,
  test = EVERY_ROW,
  target = reference.prop.targetMeta!,
): string {
  const { session, inner } = reference;
  const links = linksOf(reference).map(([value, column]) => `${inner}.${column} = ${value}`);
  return `EXISTS (SELECT 1 FROM ${session.from(target)} ${inner} WHERE ${allOf([...links, test])})`;
}

/** The rows whose polymorphic relation leads to another entity than `target`. */
function leadsElsewhere({ session: { orm }, prop, alias }: Reference, target: Meta): string {
  const kinds = Object.entries(prop.discriminatorMap!)
    .filter(([, entity]) => orm.find(entity)?.className === target.className)
    .map(([kind]) => orm.platform.quoteValue(kind));
  const column = `${alias}.${orm.dialect.quote(prop.fieldNames[0]!)}`;
  return `${column} IS NULL OR ${column} NOT IN (${kinds.join(', ')})`;
}

/** A row is hidden with the row that it must refer to. An app's tenancy may rest on that. */
async function referenceTests(reference: Reference): Promise<string[]> {
  const { session, prop, inner } = reference;
  const tests: string[] = [];
  for (const target of prop.polymorphTargets ?? [prop.targetMeta!]) {
    const filtering = await session.filtering(target, prop);
    if (!filtering || !(isRequired(prop) || filtering.isStrict)) continue;
    const ways = [referred(reference, filtering.condition(inner), target)];
    if (prop.polymorphic) ways.push(leadsElsewhere(reference, target));
    if (!isRequired(prop)) ways.push(`NOT ${referred(reference, EVERY_ROW, target)}`);
    tests.push(`(${ways.join(' OR ')})`);
  }
  return tests;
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
  const isShown = referred(
    { session, meta, prop, alias, inner: REFERRED },
    filtering.condition(REFERRED),
  );
  return `(CASE WHEN ${isShown} THEN ${column} END)`;
}
