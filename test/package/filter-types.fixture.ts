// Compiled, never run: each expected error must occur, and no other.
import {
  ApiDynamicQuery,
  defineRules,
  defineSchema,
  DynamicQueryModule,
  field,
  withFilter,
  type DynamicQueryDto,
  type FilterObject,
  type QueryOf,
  type RowUnder,
  type RulesConfig,
  type Schema,
} from 'nestjs-dynamic-query';
import { paginate } from 'nestjs-dynamic-query/array';

declare class Money {
  cents: number;
}
interface Boat {
  id: number;
  name: string;
  builtAt: Date;
  price: string;
  'home.port': string;
  extra: unknown;
  yard: { id: number; in: string; 'home.port': string; boats: Boat[] } | null;
  sails: { area: number; boat: Boat }[];
}
declare const schema: Schema<Boat>;
declare const [flag, text, loose]: [boolean, string, FilterObject];

const rules = defineRules({
  schema,
  computed: { sailCount: { count: 'sails' } },
  scope: {
    id: [1, 2],
    name: { $NE: '', nin: ['x'], notIcontains: 'y' },
    builtAt: new Date(),
    price: new Money(),
    sailCount: { gt: 0 },
    home: { port: 'Oslo' },
    'yard.home.port': 'Oslo',
    yard: { isNull: false, in: { eq: 'x' }, boats: { none: { not: { id: 1 } } } },
    'extra.any.thing': 1,
    OR: [{ id: 1 }, { $and: [{ 'sails.area': 1 }] }],
    $native: { sql: (sql, column) => sql`${column('id')} > 0` },
  },
  initialFilter: { name: null },
  relationScopes: { 'yard.boats': { name: 'a' }, sails: (request) => ({ area: request.area }) },
  models: [{ schema, scope: {} }, { schema, scope: (request) => ({ id: request.id }) }, { schema }],
});
defineRules({ schema, scope: loose, initialFilter: { [text]: 1 }, relationScopes: { [text]: {} } });
defineRules({ schema, scope: flag ? { id: 1 } : undefined, initialFilter: flag ? { id: 1 } : {} });
defineRules({ schema, scope: flag ? { id: 1 } : (request) => ({ id: request.id }) });
defineRules({ scope: { any: { thing: 1 } }, relationScopes: { any: { thing: 1 } } });

// @ts-expect-error: a field
defineRules({ schema, scope: { nmae: 'a' } });
// @ts-expect-error: behind a relation
defineRules({ schema, scope: { 'yard.di': 1 } });
// @ts-expect-error: nested
defineRules({ schema, scope: { yard: { di: 1 } } });
// @ts-expect-error: an operator
defineRules({ schema, scope: { id: { gtt: 1 } } });
// @ts-expect-error: in a group
defineRules({ schema, scope: { or: [{ id: 1 }, { not: { di: 2 } }] } });
// @ts-expect-error: under a quantifier, where paths start at the relation
defineRules({ schema, scope: { sails: { some: { name: 'a' } } } });
// @ts-expect-error: by the schema of the base
defineRules({ extends: rules, scope: { nmae: 'a' } });
// @ts-expect-error: in the decorator
ApiDynamicQuery({ schema, scope: { nmae: 'a' } });
// @ts-expect-error: the initial filter
defineRules({ schema, initialFilter: { nmae: 'a' } });
// @ts-expect-error: the relation of a scope
defineRules({ schema, relationScopes: { sail: {} } });
// @ts-expect-error: a relation's scope
defineRules({ schema, relationScopes: { sails: { aera: 1 } } });
// @ts-expect-error: a model's scope
defineRules({ models: [{ schema, scope: { nmae: 'a' } }] });

DynamicQueryModule.forRoot({
  scope: { tenantId: 1 },
  models: [
    { schema, scope: { name: 'a' } },
    { schema, scope: (request) => ({ id: request.id }) },
  ],
});
// @ts-expect-error: a model's scope in the module
DynamicQueryModule.forRoot({
  models: [
    { schema, scope: {} },
    { schema, scope: { nmae: 'a' } },
  ],
});
// @ts-expect-error: an entry's option
DynamicQueryModule.forRoot({ models: [{ schema, scpoe: {} }] });
// @ts-expect-error: the module's other options are checked too
DynamicQueryModule.forRoot({ maxPerPgae: 1 });

type Recursive = { id: number } | { and: Recursive[] };
type Optional = { id?: number; yard?: { boats?: { some?: Optional } }; or?: Optional[] };
declare const [query, plain]: [QueryOf<typeof rules>, DynamicQueryDto];
declare const [recursive, optional]: [Recursive, Optional];

export const same: QueryOf<typeof rules>[] = [
  withFilter(query, { sailCount: 2, sails: { every: { 'boat.name': text } } }),
  withFilter(query, flag ? { id: 1 } : { name: text }),
  withFilter(query, { ...(flag && { id: 1 }), ...loose }),
  withFilter(query, { $native: { sql: (sql) => sql`1 = 1` } }),
  withFilter(query, loose),
  withFilter(query, JSON.parse(text)),
  withFilter(query, { id: JSON.parse(text), or: JSON.parse(text) }),
  withFilter(query, recursive),
  withFilter(query, optional),
  withFilter<typeof query>(query, { id: 1 }),
];
withFilter(JSON.parse(text), { any: 1 });
withFilter(plain, { any: { thing: 1 } });
// @ts-expect-error: a field
withFilter(query, { nmae: 'a' });
// @ts-expect-error: beside a right one
withFilter(query, { id: 1, yard: { boats: { some: { nmae: 'a' } } } });
// @ts-expect-error: after another edit
withFilter(withFilter(query, { id: 1 }), { nmae: 'a' });
// @ts-expect-error: in one branch
withFilter(query, flag ? { id: 1 } : { nmae: text });
// @ts-expect-error: in an optional part
withFilter(query, { ...(flag && { nmae: 1 }) });
// @ts-expect-error: no filter
withFilter(plain, 'id');

// Generic code cannot be checked, and compiles.
export const anyQuery = <Q extends DynamicQueryDto>(own: Q): Q => withFilter(own, { owner: 1 });
export const anyRules = <R extends RulesConfig>(own: QueryOf<R>): QueryOf<R> =>
  withFilter(own, { owner: 1 });
export const anyFilter = <F extends FilterObject>(filter: F) => withFilter(query, filter);
export const anyValue = <Id>(id: Id) => [
  withFilter(query, { id }),
  withFilter(plain, { id }),
  defineRules({ schema, scope: { id } }),
];
export const anyRow = <Row>(own: Schema<Row>) => [
  defineRules({ schema: own, scope: { owner: 1 }, relationScopes: { parts: { owner: 1 } } }),
  DynamicQueryModule.forRoot({ models: [{ schema: own, scope: { owner: 1 } }] }),
];
export const anyBase = <R extends RulesConfig>(base: R) =>
  defineRules({ extends: base, scope: { owner: 1 } });
export const anyScope = <F extends FilterObject>(scope: F) => defineRules({ schema, scope });

// Schemas that refer to each other, and to themselves.
const port = defineSchema({
  key: 'id',
  fields: { id: 'int', town: 'string' },
  relations: {
    ferries: { schema: () => ferry, many: true },
    twin: { schema: () => port, nullable: true },
    boats: { schema: (): Schema<Boat> => schema, many: true },
  },
});
const ferry = defineSchema({
  key: 'id',
  fields: { id: 'uuid' },
  relations: { port: { schema: port } },
});
const deck = defineSchema({
  key: 'id',
  fields: { id: 'int' },
  relations: { ferry: { schema: ferry } },
});
const seat = defineSchema({
  key: 'id',
  fields: { id: 'int' },
  relations: { deck: { schema: deck } },
});

export const ports = defineRules({
  schema: port,
  filters: ['ferries.port.twin.ferries.id', 'twin.town'],
});
// @ts-expect-error: behind a function
defineRules({ schema: port, filters: ['ferries.di'] });
// @ts-expect-error: behind two
defineRules({ schema: port, filters: ['twin.twin.twon'] });
// @ts-expect-error: at any depth, where there is no function
defineRules({ schema: seat, filters: ['deck.ferry.port.twon'] });
// @ts-expect-error: at any depth, where the app names the row's type
defineRules({ schema: seat, filters: ['deck.ferry.port.boats.sails.boat.nmae'] });

export async function towns(own: QueryOf<typeof ports>): Promise<string | undefined> {
  return (await paginate([], own)).data[0]!.ferries?.[0]!.port?.town;
}

// A dotted sensitive name hides one path, and a computed field is there if it is listed.
export const guarded = defineRules({
  extends: rules,
  sensitiveFields: ['yard.id'],
  fields: ['id', 'sailCount', 'yard.*', 'sails.area'],
});
export const idOf = (row: RowUnder<typeof guarded>): number | undefined => row.id;
export async function hidden(own: QueryOf<typeof guarded>) {
  const row = (await paginate([], own)).data[0]!;
  // @ts-expect-error: it is sensitive
  void row.yard?.id;
  return [idOf(row), row.sailCount, row.yard?.boats?.[0]!.id, row.sails?.[0]!.boat?.yard?.id];
}

defineRules({
  schema,
  scope: {
    id: field('yard.id'),
    yard: { id: { gt: field('id') }, boats: { some: { name: { ne: field('price') } } } },
    or: [{ name: field(text) }],
  },
  relationScopes: { sails: { area: { gt: field('boat.id') } } },
});
// @ts-expect-error: the other field
defineRules({ schema, scope: { builtAt: { gt: field('biultAt') } } });
// @ts-expect-error: in the short form
defineRules({ schema, initialFilter: { name: field('nmae') } });
// @ts-expect-error: in a quantifier, paths start at the related row
defineRules({ schema, scope: { sails: { some: { area: { gt: field('id') } } } } });
export const compared = (query: QueryOf<typeof rules>) => [
  withFilter(query, { id: { gt: field('sailCount') } }),
  // @ts-expect-error: in withFilter
  withFilter(query, { id: { gt: field('sailCuont') } }),
];
