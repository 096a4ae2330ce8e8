// Compiled, never run: each expected error must occur, and no other.
import {
  defineRules,
  withFilter,
  type JsonKeyType,
  type QueryOf,
  type Schema,
} from 'nestjs-dynamic-query';
import { paginate } from 'nestjs-dynamic-query/array';
import { buildQuery } from 'nestjs-dynamic-query/client';

declare const schema: Schema<{ id: number; custom: { known?: string } }>;
declare function typeOf(tenant: string, key: string): Promise<JsonKeyType | undefined>;

export const rules = defineRules({
  schema,
  computed: {
    'custom.*': { json: 'custom', type: 'float' },
    'custom.uses': { json: 'custom.uses', type: 'string[]' },
    uses: { json: ['custom', 'uses'], type: 'string[]' },
  },
  filters: ['id', 'custom.*'],
  sorts: [{ name: 'custom.*', nulls: 'first' }],
  facets: ['custom.*'],
  groups: ['custom.*'],
  search: ['custom.seats'],
  select: ['id', 'uses'],
  defaultSort: '-custom.seats',
  scope: { 'custom.seats': { gt: 0 } },
});

export const byTenant = defineRules({
  schema,
  computed: {
    'custom.*': { json: 'custom', type: (key, { request }) => typeOf(request.tenant, key) },
  },
  filters: ['custom.*'],
});

// @ts-expect-error: no wildcard covers it
defineRules({ schema, filters: ['custom.seats'] });

const query = buildQuery<typeof rules>();
query.where('custom.Cost centre', 'gt', 1).where('custom.uses', 'has', 'mail');
query.sortBy('-custom.seats').facets('custom.a').groupBy('custom.a');
buildQuery<typeof byTenant>().where('custom.a', 'contains', 'x').where('custom.b', true);
// @ts-expect-error: the keys are numbers
query.where('custom.seats', 'contains', 'x');
// @ts-expect-error: no such wildcard
query.where('costum.seats', 1);

export async function uses(own: QueryOf<typeof rules>): Promise<string[] | null> {
  return (await paginate([], withFilter(own, { 'custom.seats': 1 }))).data[0]!.uses;
}
