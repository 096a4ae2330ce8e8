// Compiled, never run: each expected error must occur, and no other.
import {
  defineRules,
  mapPage,
  type GroupsOf,
  type QueryOf,
  type RowUnder,
  type Schema,
} from 'nestjs-dynamic-query';
import { paginate } from 'nestjs-dynamic-query/array';
import { buildQuery } from 'nestjs-dynamic-query/client';

interface Port {
  id: number;
  town: string;
}
interface Ferry {
  id: number;
  uid: string;
  name: string;
  note?: string;
  home: Port;
  next: Port | null;
  trips: { id: number; miles: number; to: Port }[];
}
declare const schema: Schema<Ferry>;

type Flat<T> = T extends object ? { [Key in keyof T]: Flat<T[Key]> } : T;
type Same<A, B> = [A, B] extends [B, A] ? true : false;
/** Relations that the rules do not list stay optional in a row's type. */
type Certain<T> = T extends readonly (infer Item)[]
  ? Certain<Item>[]
  : T extends object
    ? { [Key in keyof T as undefined extends T[Key] ? never : Key]: Certain<T[Key]> }
    : T;
type Holds<Rules, Expected> = Same<Certain<Flat<RowUnder<Rules>>>, Expected>;

export const fixed = defineRules({
  schema,
  computed: { tripCount: { count: 'trips' }, longest: { max: 'trips.miles' } },
  select: ['id', 'note', 'tripCount', 'longest', 'home.town', 'next.*', 'trips.to.town'],
  fields: ['name'],
  groups: ['name'],
  distinct: ['name'],
});
export const isFixed: Holds<
  typeof fixed,
  {
    id: number;
    note: string | null;
    tripCount: number;
    longest: number | null;
    home: { town: string };
    next: Port | null;
    trips: { id: number; miles: number; to: { town: string } }[];
  }
> = true;

export async function dtos(given: QueryOf<typeof fixed>) {
  return mapPage(await paginate([] as Ferry[], given), (row): [string, string | undefined] => {
    // @ts-expect-error: no list has it
    void row.uid;
    return [row.home.town, row.name];
  });
}

export const named = defineRules({
  schema,
  select: [
    { name: 'id', path: 'uid' },
    { name: 'base', path: 'home.town' },
    { name: 'bound', path: 'next.town' },
    { name: 'trips.town', path: 'trips.to.town' },
  ],
  fields: [{ name: 'title', path: 'name' }],
  defaultFields: ['title'],
  search: [{ name: 'base', path: 'home.town' }],
});
type Named = { id: string; bound: string | null; trips: { town: string }[] };
export const isNamed: Holds<typeof named, Named & { base: string }> = true;
export const title: Same<RowUnder<typeof named>['title'], string | undefined> = true;
buildQuery<typeof named>().select('title').searchBy('base');
// @ts-expect-error: clients know only the public name
buildQuery<typeof named>().select('name');

export const scoped = defineRules({
  extends: named,
  select: ['home.id'],
  relationScopes: { home: { id: 1 } },
});
export const isScoped: Holds<
  typeof scoped,
  Named & { base: string | null; home: { id: number } | null }
> = true;

// @ts-expect-error: a misspelt field
defineRules({ schema, select: ['nmae'] });
// @ts-expect-error: a misspelt path
defineRules({ schema, select: [{ name: 'base', path: 'home.twon' }] });

export const derived = defineRules({
  schema,
  computed: {
    place: { position: 'name', in: ['a'] },
    sails: { exists: 'trips' },
    towns: { countDistinct: 'trips.to.town' },
    firstTown: { min: 'trips.to.town' },
    miles: { sum: 'trips.miles', otherwise: 0 },
    mean: { avg: 'trips.miles', otherwise: 0 },
  },
  select: ['place', 'sails', 'towns', 'firstTown', 'miles', 'mean'],
});
export const isDerived: Holds<
  typeof derived,
  {
    place: number | null;
    sails: boolean;
    towns: number;
    firstTown: string | null;
    miles: number;
    mean: number;
  }
> = true;

export const charted = defineRules({
  schema: schema as Schema<Ferry & { flags: string[] | null; left: Date }>,
  groups: ['flags', 'trips.to.town', 'left'],
  facets: ['flags', { name: 'miles', path: 'trips.miles', ranges: [10, 50] }],
});
type Keys = {
  flags?: string | null;
  'trips.to.town'?: string | null;
  left?: Date | string | null;
};
export async function chart(query: GroupsOf<typeof charted>): Promise<[Keys, true]> {
  const { group } = (await paginate([], query)).data[0]!;
  const isOneValue: Same<typeof group, Keys> = true;
  return [group, isOneValue];
}

export const ranked = defineRules({
  schema,
  search: [{ name: 'name', weight: 2 }],
  computed: {
    relevance: { relevance: true },
    'trips.fare': {
      type: 'int',
      params: { rate: { type: 'int' } },
      sql: (sql, column, { params }) => sql`${column('miles')} * ${params.rate}`,
      mongo: ({ params }) => ({ $multiply: ['$miles', params.rate] }),
    },
  },
  select: ['relevance', 'trips.fare'],
});
export const isRanked: Holds<
  typeof ranked,
  { relevance: number; trips: { fare: number | null }[] }
> = true;
buildQuery<typeof ranked>().params({ rate: 2 });
// @ts-expect-error -- no field has this parameter
buildQuery<typeof ranked>().params({ rat: 2 });
