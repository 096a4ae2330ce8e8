import type { Fragment } from '../../sql/fragment.js';
import { subquery } from '../../sql/statement-text.js';
import type { Naming } from '../../sql/tables/declared-table.js';
import {
  clausesOf,
  singleClausesOf,
  type Builder,
  type Compiled,
  type Source,
} from './internals.js';

/** A listener for `start` may add conditions to a builder, as it would if the builder were run. */
function started(builder: Builder): Compiled {
  builder.client.emit('start', builder);
  return builder.toSQL();
}

function asSubquery({ sql: text, bindings: values }: Compiled, { dialect }: Source): Fragment {
  // Knex has this escape on PostgreSQL alone.
  const unescaped = (token: string): string =>
    dialect.name === 'postgres' ? token.replaceAll('\\?', '?') : token;
  return subquery({ text, values }, dialect, '?', unescaped);
}

/** Knex puts a listener's `where` beside the builder's own, where an OR would get past it. */
function withConditionsGrouped(builder: Builder): Builder {
  const own = clausesOf(builder).filter(({ grouping }) => grouping === 'where');
  if (!own.some(({ bool, type }) => bool === 'or' || type === 'whereRaw')) return builder;
  return builder.clearWhere().where((group) => {
    group.queryContext(builder.queryContext());
    clausesOf(group).push(...own);
  });
}

/** The user's builder as a subquery, so that no condition of ours can mix with an OR of theirs. */
export function baseOf(source: Source): Fragment | undefined {
  if (!source.builder) return undefined;
  const compiled = started(withConditionsGrouped(source.builder.clone()));
  if (compiled.method !== 'select')
    throw new Error(`The builder must be a plain select; it has \`${compiled.method}\``);
  return asSubquery(compiled, source);
}

export function namingOf(source: Source): Naming {
  const { client, dialect, builder } = source;
  const context = builder?.queryContext();
  const ofBuilder = builder && singleClausesOf(builder).schema;
  const wrap = (name: string): string => client.customWrapIdentifier(name, dialect.quote, context);
  return {
    column: wrap,
    table(name) {
      const path = [name].flat();
      const table = path.at(-1)!;
      // As in Knex, a builder's schema holds for the tables that are joined to it.
      const schema = path.slice(0, -1).join('.') || ofBuilder;
      const probe = client.queryBuilder().withSchema(schema).from(table);
      probe.queryContext(context);
      const plain = probe.toSQL().sql;
      const compiled = started(probe);
      const { schema: final, limit, offset } = singleClausesOf(probe);
      const parts = [...(final?.split('.') ?? []), table].map(wrap);
      if (compiled.sql === plain) return { parts };
      const stray =
        clausesOf(probe).find(({ grouping }) => grouping !== 'where')?.grouping ??
        ((limit ?? offset) === undefined ? undefined : 'limit');
      if (!stray) return { parts, rows: asSubquery(compiled, source) };
      throw new Error(
        `A listener for Knex's \`start\` changes the \`${stray}\` of a SELECT from ${table}; only names and conditions can be kept`,
      );
    },
  };
}
