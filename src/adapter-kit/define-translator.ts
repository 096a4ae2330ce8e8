import { beyondBackEnd } from '../back-end/refusals.js';
import { refusalOfKeys } from '../back-end/unknown-keys.js';
import { planQuery } from '../plan/plan-query.js';
import type { Include, Plan, Selection } from '../plan/plan.js';
import type { SelectedField } from '../plan/selected-field.js';
import { BoundQuery } from '../query/bound-query.js';
import type { Model } from '../schema/model.js';
import { callReader, type Call, type Signature } from './call.js';
import { withoutSecretsInJson, type JsonOption } from './json-secrets.js';
import { asRefusal } from './verbs.js';

/** What a translator writes from. */
export interface Translated extends Pick<
  Plan,
  'where' | 'scope' | 'order' | 'selection' | 'offset' | 'distinct' | 'firstOf' | 'groups'
> {
  /** Undefined for every matching row. */
  readonly limit: number | undefined;
}

/** What the rows of a translator's query object can hold. Anything else is a 400. */
export interface RowAbilities {
  /** `joined`: lists too, but with no order or limit of their own. */
  readonly includes: 'none' | 'toOne' | 'joined' | 'any';
  readonly computedFields: boolean;
  /** They may be the groups of `groupBy`, with their aggregates. */
  readonly groups?: boolean;
  readonly distinct?: boolean;
}

interface Writer<Written> {
  readonly model: Model;
  write(plan: Translated): Written;
}

interface TranslatorDefinition<Options, Source extends unknown[], Opening> extends Signature {
  /** Left out by a translator that selects no fields. */
  readonly rows?: RowAbilities;
  open(call: Call<Options>, ...source: Source): Opening;
}

/** Fits the signature that a translator declares. */
type AnySignature = (...args: unknown[]) => never;

/** The fields to ask for from an ORM that tells entities apart by their keys. */
export const keyAndFields = ({ model, fields }: Selection): string[] => [
  ...new Set([...model.key, ...fields.map(({ field }) => field.name)]),
];

export function defineTranslator<Options, Source extends unknown[]>(
  definition: TranslatorDefinition<Options, Source, Writer<unknown>>,
): AnySignature {
  const read = readerFor<Options, Source>(definition);
  return (...args) => {
    const [call, ...source] = read(args);
    const { model, write } = definition.open(call, ...source);
    const query = new BoundQuery(call.query, model);
    try {
      return write(planFor(query, call.options, definition.rows)) as never;
    } catch (error) {
      throw asRefusal(query, error);
    }
  };
}

export function defineAsyncTranslator<Options, Source extends unknown[]>(
  definition: TranslatorDefinition<Options, Source, Promise<Writer<Promise<unknown>>>>,
): AnySignature {
  const read = readerFor<Options, Source>(definition);
  return (async (...args: unknown[]) => {
    const [call, ...source] = read(args);
    const { model, write } = await definition.open(call, ...source);
    const query = new BoundQuery(call.query, model);
    try {
      return await write(planFor(query, call.options, definition.rows));
    } catch (error) {
      throw asRefusal(query, error);
    }
  }) as never;
}

const readerFor = <Options, Source extends unknown[]>(
  definition: Signature & { readonly rows?: RowAbilities },
): ((args: readonly unknown[]) => [Call<Options & JsonOption>, ...Source]) =>
  callReader(definition, definition.rows ? ['jsonWithoutSecrets'] : []);

const BEYOND_ROWS = ['distinct', 'groupBy', 'facets', 'aggregate'] as const;

/** One query object can hold no more than rows that are found by their offset. */
function planFor(query: BoundQuery, options: JsonOption, rows?: RowAbilities): Translated {
  const plan = planQuery(query);
  const groups = plan.groups && rows?.groups;
  const held = { distinct: rows?.distinct, groupBy: groups, aggregate: groups, facets: false };
  const isBeyond = (name: (typeof BEYOND_ROWS)[number]): boolean =>
    Boolean(query.ast[name]?.length) && !held[name];
  const parameter = plan.paging === 'cursor' ? 'cursor' : BEYOND_ROWS.find(isBeyond);
  if (parameter) throw beyondBackEnd(parameter, 'this route reads plain pages of rows');
  expectNoScopedJunction(plan);
  if (!rows) return plan;
  if (plan.groups?.fill)
    throw beyondBackEnd('fill', 'this route reads only the groups that have rows');
  // No database has one value for an instant that every driver reads alike.
  const refusal = refusalOfKeys(plan, ['hours']);
  if (refusal) throw refusal;
  if (groups) return { ...plan, limit: limitOf(plan, query) };
  expectHeld(plan.selection, rows);
  return {
    ...plan,
    selection: withoutSecretsInJson(plan.selection, query, options),
    limit: limitOf(plan, query),
  };
}

/** A limit would cut "all the rows" short without a word, since only the app sees the result. */
function limitOf({ paging, limit }: Plan, query: BoundQuery): number | undefined {
  if (query.namesNoPage || query.rules.unpaged !== undefined) return undefined;
  if (paging === 'all') throw beyondBackEnd('perPage', 'this route reads one page at a time');
  return limit;
}

export function expectNoScopedJunction({ scopedJunction }: Plan): void {
  if (scopedJunction)
    throw new Error(
      `A translator cannot apply the scope of the junction table of "${scopedJunction.name}"; use paginate, or go through a relation to that table's own model`,
    );
}

/** The app builds these rows itself, by the fields' own names. */
export function expectOwnNames({ fields }: Selection): void {
  const name = fields.map(({ renamed }: SelectedField) => renamed?.key).find(Boolean);
  if (name) throw beyondBackEnd('fields', `this route cannot return a field as "${name}"`);
}

function expectHeld(selection: Selection, abilities: RowAbilities): void {
  const { fields, includes } = selection;
  expectOwnNames(selection);
  for (const include of includes) {
    const reason = whyNotIncluded(include, abilities.includes);
    if (reason) throw beyondBackEnd('include', `this route ${reason}`);
    expectHeld(include.selection, abilities);
  }
  if (!abilities.computedFields && fields.some(({ expression }) => expression))
    throw beyondBackEnd('fields', 'this route reads no computed fields');
}

function whyNotIncluded(include: Include, can: RowAbilities['includes']): string | undefined {
  const { relation, order, perParent, isFiltered } = include;
  if (can === 'none') return 'reads no related rows';
  if (!relation.many) return isFiltered ? 'cannot trim a relation that has one row' : undefined;
  if (can === 'toOne') return 'reads no lists of related rows';
  const isSorted = order.some(
    ({ ref, direction }, at) =>
      direction === 'desc' || ref.via[0] || ref.field.name !== relation.target.key[at],
  );
  if (can === 'joined' && (isSorted || perParent !== undefined))
    return 'cannot sort or limit the rows of each parent';
}
