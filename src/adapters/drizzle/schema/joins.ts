import type { Column } from 'drizzle-orm';
import { unknownName } from '../../../errors/expect.js';
import type { Declared, FieldPairs, Route } from './declared-relations.js';
import { selectionOf, type Entry } from './table-info.js';

/**
 * The relations of a table: Drizzle's own, less the hidden ones, and those of the option `through`.
 * One that cannot be followed has the reason, since Drizzle too minds it only once it is used.
 */
export function routesOf(
  owner: Entry,
  declaredOn: (entry: Entry) => Declared,
): Map<string, Route | string> {
  const { hidden = [], assumeOne = [], through = {} } = owner.options;
  const declared = declaredOn(owner);
  const known = [...owner.members.keys(), ...declared.keys()];
  const stray = [...hidden, ...assumeOne].find(
    (name) => !known.includes(name) && !(name in selectionOf(owner.source)),
  );
  if (stray !== undefined)
    throw unknownName(`a column or relation of "${owner.name}"`, stray, known);

  const routes = new Map<string, Route | string>();
  for (const [name, read] of declared) {
    if (hidden.includes(name)) continue;
    try {
      const route = read();
      if (!route.many && !assumeOne.includes(name)) expectOneRow(route);
      routes.set(name, route);
    } catch (cause) {
      routes.set(name, (cause as Error).message);
    }
  }
  for (const [name, hops] of Object.entries(through)) {
    if (known.includes(name)) throw new Error(`"${owner.name}" already has "${name}"`);
    routes.set(name, overJunction(owner, hops, declaredOn));
  }
  return routes;
}

function isUnique({ uniques }: Entry, on: FieldPairs, isFiltered: boolean): boolean {
  const joined = on.map(([, far]) => far);
  return uniques.some(
    ({ fields, isPartial }) =>
      (!isPartial || isFiltered) && fields.every((field) => joined.includes(field)),
  );
}

/** Drizzle takes any one of several rows, where a join would repeat their owner. */
function expectOneRow({ target, on, junction, filter }: Route): void {
  const isFiltered = Boolean(filter ?? target.options.where ?? target.options.softDelete);
  if (
    isUnique(target, junction?.on ?? on, isFiltered) &&
    (!junction || isUnique(junction.entry, on, false))
  )
    return;
  throw new Error(
    'no key or unique constraint holds it to one row; if the data does, name it in `assumeOne`',
  );
}

function overJunction(owner: Entry, hops: string, declaredOn: (entry: Entry) => Declared): Route {
  const [first = '', second = '', ...more] = hops.split('.');
  const near = declaredOn(owner).get(first)?.();
  const far = near && declaredOn(near.target).get(second)?.();
  if (!far || !near.many || far.many || near.junction || far.junction || more.length > 0)
    throw new Error(
      `\`through\` of "${owner.name}" has "${hops}"; expected a plain \`many\` relation, a dot, and a plain \`one\` relation`,
    );
  return {
    many: true,
    target: far.target,
    on: near.on,
    filter: far.filter,
    junction: { entry: near.target, on: far.on, filter: near.filter },
  };
}

/** Drizzle's relations need no foreign key, and SQLite enforces none unless it is asked to. */
export function mayBeMissing(owner: Entry, { many, target, on, junction, filter }: Route): boolean {
  const { where, softDelete } = target.options;
  if (many || junction || filter || where || softDelete || target.hasPolicies) return true;
  const own = on.map(([near]) => near);
  const isEnforced = owner.foreignKeys.some(
    ({ fields, to }) => to === target.source && fields.join() === own.join(),
  );
  return (
    owner.dialect === 'sqlite' ||
    !isEnforced ||
    own.some((field) => !(owner.members.get(field) as Column).notNull)
  );
}
