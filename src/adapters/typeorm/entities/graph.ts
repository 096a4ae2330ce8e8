import type { EntityMetadata, ObjectLiteral, QueryRunner, SelectQueryBuilder } from 'typeorm';
import { chunked } from '../../../plan/filter/has-all.js';
import type { Selection } from '../../../plan/plan.js';
import { keyValues, rowKeys } from '../../../rows/entities/entities.js';
import { setter } from '../../../rows/layout.js';
import { joinPath } from '../../../schema/resolve-path.js';
import { outerTable } from '../../../sql/clauses/where-clause.js';
import { hasKey } from '../../../sql/statements/related.js';
import type { Table } from '../../../sql/tables/table.js';
import { asText } from '../../../values/as-text.js';
import { narrow, withParameters } from '../builder-conditions.js';
import { dataSourceOf, dialectOf } from '../connection.js';
import { ownMetadata, propertyOf, valueAt, type Loaded } from './trimming.js';

type Builder = SelectQueryBuilder<ObjectLiteral>;
type Row = Record<string, unknown>;

const KEYS_IN_A_STATEMENT = 5_000;

const idOf = (key: readonly unknown[]): string =>
  JSON.stringify(key.map((part) => asText(part) ?? part));
const idOfRow = (row: Row): string => idOf(keyValues.get(row)!);

function idOfEntity(entity: object, { model }: Selection): string {
  return idOf(model.key.map((name) => valueAt(entity, name)));
}

/** Each row once. Keys that differ only in microseconds are one to TypeORM, so they are kept apart. */
function batchesOf(rows: readonly Row[], size: number): Row[][] {
  const rounds: Row[][] = [];
  const times = new Map<string, number>();
  for (const row of new Map(rows.map((one) => [rowKeys.get(one)!.id, one])).values()) {
    const round = times.get(idOfRow(row)) ?? 0;
    times.set(idOfRow(row), round + 1);
    (rounds[round] ??= []).push(row);
  }
  return rounds.flatMap((round) => chunked(round, size));
}

/** Makes entities hold the same related rows as their plain rows do. */
export class EntityGraph {
  readonly loaded: Loaded[] = [];

  constructor(
    private readonly runner: QueryRunner,
    private readonly preloaded: readonly string[],
    private readonly mapped: readonly string[],
  ) {}

  builderOf(metadata: EntityMetadata, withDeleted = false): Builder {
    const builder = dataSourceOf(metadata).createQueryBuilder<ObjectLiteral>(
      metadata.target,
      'root',
      this.runner,
    );
    return withDeleted ? builder.withDeleted() : builder;
  }

  /** An instance of its own for each row that still exists. */
  async fetch(
    metadata: EntityMetadata,
    selection: Selection,
    rows: readonly Row[],
    base: Builder,
  ): Promise<Loaded[]> {
    const table = selection.model as Table;
    if (table.key.length === 0)
      throw new Error(`${table.name} has no primary key, so it has no entities here`);
    const found = new Map<unknown, object>();
    for (const some of batchesOf(rows, Math.floor(KEYS_IN_A_STATEMENT / table.key.length))) {
      const keys = new Map(some.map((row) => [idOfRow(row), rowKeys.get(row)!]));
      const builder = base.clone().setQueryRunner(this.runner);
      const { alias, expressionMap } = builder.callListeners(false).cache(false);
      const dialect = dialectOf(metadata);
      if (!expressionMap.selects.some((one) => one.selection === alias))
        builder.addSelect(
          table.key
            .map((name) => `${alias}.${name}`)
            .filter((name) => !expressionMap.selects.some((one) => one.selection === name)),
        );
      narrow(
        builder,
        withParameters(
          builder,
          hasKey(table, [...keys.values()], outerTable(dialect, dialect.quote(alias))),
        ),
      );
      for (const entity of await builder.getMany())
        found.set(keys.get(idOfEntity(entity, selection))?.id, entity);
    }
    const used = new Set<object>();
    return rows.flatMap((row) => {
      const entity = found.get(rowKeys.get(row)!.id);
      if (!entity) return [];
      // A listener runs once for each place that holds a row, and may change it each time.
      return {
        row,
        selection,
        metadata,
        entity: used.has(entity) ? copyOf(entity, metadata) : (used.add(entity), entity),
      };
    });
  }

  async link(
    metadata: EntityMetadata,
    selection: Selection,
    owners: readonly Loaded[],
  ): Promise<void> {
    for (const owner of owners) this.loaded.push(owner);
    for (const name of selection.model.relations.keys()) {
      if (this.mapped.includes(joinPath(selection.path, name)) && selection.hasScope(name))
        throw new Error(
          `The query builder maps "${name}" to another property, where its scope cannot hold; join and select it in place, or declare a computed count`,
        );
    }
    for (const {
      relation: { name, many, withDeleted },
      selection: inner,
      isSorted,
      perParent,
    } of selection.includes) {
      const relation = metadata.findRelationWithPropertyPath(name)!;
      const [target, property] = [relation.inverseEntityMetadata, propertyOf(metadata, name)];
      const rowsOf = ({ row }: Loaded): Row[] => [valueAt(row, name) ?? []].flat() as Row[];
      let relatedOf: (owner: Loaded) => Loaded[];
      if (this.preloaded.includes(inner.path)) {
        const keepsOrder = perParent === undefined && !isSorted;
        relatedOf = (owner) =>
          among(
            [valueAt(owner.entity, property) ?? []].flat() as object[],
            rowsOf(owner),
            keepsOrder,
            { selection: inner, metadata: target },
          );
      } else {
        const byRow = new Map(
          (
            await this.fetch(
              target,
              inner,
              owners.flatMap(rowsOf),
              this.builderOf(target, withDeleted),
            )
          ).map((one) => [one.row, one]),
        );
        relatedOf = (owner) => rowsOf(owner).flatMap((row) => byRow.get(row) ?? []);
      }
      const related = owners.flatMap((owner) => {
        const own = relatedOf(owner);
        const entities = own.map(({ entity }) => entity);
        // In a table that several classes share, a relation may be of another class.
        if (
          entities.length > 0 ||
          typeof relation.target !== 'function' ||
          relation.embeddedMetadata ||
          owner.entity instanceof relation.target
        )
          setter(property)(owner.entity as Row, many ? entities : (entities[0] ?? null));
        return own;
      });
      await this.link(target, inner, related);
    }
  }
}

/** Those of the entities that the base query loaded which the plain rows have too. */
function among(
  entities: readonly object[],
  rows: readonly Row[],
  keepsOrder: boolean,
  of: Pick<Loaded, 'selection' | 'metadata'>,
): Loaded[] {
  if (
    entities.some((entity) =>
      of.selection.model.key.some((name) => valueAt(entity, name) === undefined),
    )
  )
    throw new Error(`The query builder must select the key of "${of.selection.path}"`);
  const byId = new Map(entities.map((entity) => [idOfEntity(entity, of.selection), entity]));
  const rowsById = new Map(rows.map((row) => [idOfRow(row), row]));
  return [...(keepsOrder ? byId : rowsById).keys()]
    .filter((id) => byId.has(id) && rowsById.has(id))
    .map((id) => ({ ...of, entity: byId.get(id)!, row: rowsById.get(id)! }));
}

function copyOf(entity: object, metadata: EntityMetadata): object {
  const own = ownMetadata(entity, metadata);
  const copy = Object.assign(own.create(undefined, { fromDeserializer: true }) as Row, entity);
  for (const { propertyPath, propertyName } of own.allEmbeddeds) {
    const holder = (
      propertyPath === propertyName
        ? copy
        : valueAt(copy, propertyPath.slice(0, -propertyName.length - 1))
    ) as Row | undefined;
    const part = holder?.[propertyName];
    if (part)
      holder[propertyName] = Object.assign(Object.create(Object.getPrototypeOf(part)), part);
  }
  return copy;
}
