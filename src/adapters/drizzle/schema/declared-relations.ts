// Drizzle 0.45 and 1.0 declare relations differently. Both are read into one form here.
import * as drizzle from 'drizzle-orm';
import { fieldOf, isSource, kindOf, type Entry } from './table-info.js';

/** Fields that must be equal: one on this side, one on the other. */
export type FieldPairs = readonly (readonly [near: string, far: string])[];

/** A condition on a table that goes by `alias`. Undefined holds for every row. */
export type Filter = (alias: string) => drizzle.SQL | undefined;

export interface Route {
  readonly many: boolean;
  readonly target: Entry;
  /** From the owner to the junction, if there is one, else to the target. */
  readonly on: FieldPairs;
  readonly filter?: Filter;
  readonly junction?: {
    readonly entry: Entry;
    readonly on: FieldPairs;
    readonly filter?: Filter;
    /** It is the owner's own row, joined again so that it can be tested. */
    readonly isOwner?: boolean;
  };
}

/** Each is read on demand, so that one which the app leaves out cannot fail. */
export type Declared = ReadonlyMap<string, () => Route>;

type Entries = ReadonlyMap<string, Entry>;

type Ends = readonly { readonly _: { readonly key: string } }[];

interface DefinedRelation {
  readonly relationType: 'one' | 'many';
  readonly targetTableName: string;
  readonly sourceColumns: Ends;
  readonly targetColumns: Ends;
  readonly through?: { readonly source: Ends; readonly target: Ends };
  readonly throughTable?: unknown;
  readonly where: unknown;
  readonly isFilterReversed?: boolean;
}

/** An entry of what 1.0's `defineRelations` gives. */
interface Defined {
  readonly table: drizzle.Table | drizzle.View;
  readonly relations: Readonly<Record<string, DefinedRelation>>;
}

interface SinceOne {
  readonly EmptyFilter: unknown;
  relationsFilterToSQL(table: unknown, filter: unknown): { sql?: drizzle.SQLChunk[] };
}

export function isDefined(value: unknown): value is Defined {
  const { table, relations } = Object(value) as Partial<Defined>;
  return !isSource(value) && isSource(table) && typeof relations === 'object';
}

const paired = (near: readonly string[], far: readonly string[]): FieldPairs =>
  near.map((field, index) => [field, far[index] ?? '']);

function found(entry: Entry | undefined, name: string): Entry {
  if (entry) return entry;
  throw new Error(`it needs "${name}", which is not among the tables and views`);
}

export function relationsIn(
  all: Record<string, unknown>,
  entries: Entries,
): (owner: Entry) => Declared {
  const older = Object.values(all).some((one) => kindOf(one) === 'Relations')
    ? fromRelations(all, entries)
    : undefined;
  return (owner) => {
    const own = all[owner.name];
    if (!isDefined(own)) return older?.(owner) ?? new Map();
    return new Map(
      Object.entries(own.relations).map(([name, relation]) => [
        name,
        (): Route => fromDefined(relation, owner, entries),
      ]),
    );
  };
}

function fromRelations(all: Record<string, unknown>, entries: Entries): (owner: Entry) => Declared {
  if (!('extractTablesRelationalConfig' in (drizzle as object)))
    throw new Error(
      'with Drizzle 1.0, pass the result of defineRelations; relations() is not read',
    );
  const { tables, tableNamesMap } = drizzle.extractTablesRelationalConfig(
    all,
    drizzle.createTableRelationsHelpers,
  );
  function routeOf(owner: Entry, relation: drizzle.Relation): Route {
    const name = tableNamesMap[drizzle.getTableUniqueName(relation.referencedTable)];
    const target = found(entries.get(name!), relation.referencedTableName);
    const { fields, references } = drizzle.normalizeRelation(tables, tableNamesMap, relation);
    const on = paired(
      fields.map((column) => fieldOf(owner.members, column)),
      references.map((column) => fieldOf(target.members, column)),
    );
    if (on.length === 0 || on.flat().includes(''))
      throw new Error('its fields and references are not pairs of columns of its two tables');
    return { many: kindOf(relation) === 'Many', target, on };
  }
  return (owner) =>
    new Map(
      Object.entries(tables[owner.name]?.relations ?? {}).map(([name, relation]) => [
        name,
        (): Route => routeOf(owner, relation),
      ]),
    );
}

function fromDefined(relation: DefinedRelation, owner: Entry, entries: Entries): Route {
  if (!/^(One|Many)V2$/.test(kindOf(relation)))
    throw new Error(`it is a ${kindOf(relation)}, and neither \`one\` nor \`many\``);
  const { targetTableName, sourceColumns, targetColumns, through, where } = relation;
  const target = found(entries.get(targetTableName), targetTableName);
  const between = (...sides: [Ends, Ends]): FieldPairs =>
    paired(...(sides.map((side) => side.map(({ _ }) => _.key)) as [string[], string[]]));
  const ends = { many: relation.relationType === 'many', target };

  if (relation.isFilterReversed && filterOf(owner, where)) {
    if (through || owner.key.length === 0)
      throw new Error(
        'it inherits a `where` from its reverse, with `through` or with no key; give it its own `from` and `to`',
      );
    const on = between(sourceColumns, targetColumns);
    const junction = { entry: owner, on, filter: filterOf(owner, where), isOwner: true };
    return { ...ends, on: paired(owner.key, owner.key), junction };
  }
  const filter = filterOf(target, where);
  if (!through) return { ...ends, filter, on: between(sourceColumns, targetColumns) };
  const entry = [...entries.values()].find(({ source }) => source === relation.throughTable);
  return {
    ...ends,
    filter,
    on: between(sourceColumns, through.source),
    junction: { entry: found(entry, 'through'), on: between(through.target, targetColumns) },
  };
}

function filterOf({ source }: Entry, where: unknown): Filter | undefined {
  const { EmptyFilter, relationsFilterToSQL } = drizzle as unknown as SinceOne;
  if (where === EmptyFilter) return undefined;
  return (alias) => {
    const chunks = relationsFilterToSQL(drizzle.aliasedTable(source, alias), where).sql;
    return chunks && new drizzle.SQL(chunks);
  };
}
