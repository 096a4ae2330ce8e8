import type { EntityMetadata, ObjectLiteral, QueryRunner, SelectQueryBuilder } from 'typeorm';
import type { Include, Selection } from '../../../plan/plan.js';
import { rowKeys } from '../../../rows/entities/entities.js';
import {
  keyText,
  listOf,
  type Level,
  type LoadedByKey,
  type Related,
} from '../../../rows/entities/walk.js';
import { setter, type Row } from '../../../rows/layout.js';
import { joinPath } from '../../../schema/resolve-path.js';
import { outerTable } from '../../../sql/clauses/where-clause.js';
import { hasKey } from '../../../sql/statements/related.js';
import type { Table } from '../../../sql/tables/table.js';
import { valueAt } from '../../../values/dotted-paths.js';
import { narrow, withParameters } from '../builder-conditions.js';
import { dataSourceOf, dialectOf } from '../connection.js';
import type { Loads } from './builder-loads.js';
import { ownMetadata, propertyOf } from './trimming.js';

export type Builder = SelectQueryBuilder<ObjectLiteral>;

export interface Loading extends Loads {
  readonly runner: QueryRunner;
}

const keyIn = (entity: Row, { model }: Selection): unknown[] =>
  model.key.map((name) => valueAt(entity, name));

export const builderOf = (metadata: EntityMetadata): Builder =>
  dataSourceOf(metadata).createQueryBuilder<ObjectLiteral>(metadata.target, 'root');

/** The entities that `base` finds by their keys. Their listeners do not run yet. */
export function loadedByKey(
  metadata: EntityMetadata,
  selection: Selection,
  base: Builder,
  loading: Loading,
): LoadedByKey<Row> {
  const table = selection.model as Table;
  if (table.key.length === 0)
    throw new Error(`${table.name} has no primary key, so it has no entities here`);
  return {
    ...levelOf(metadata, selection, loading),
    copyOf: (entity) => copyOf(entity, metadata),
    load(rows) {
      const builder = base.clone().setQueryRunner(loading.runner);
      const { alias, expressionMap } = builder
        .callListeners(false)
        .cache(false)
        .useTransaction(false);
      const isSelected = (name: string): boolean =>
        expressionMap.selects.some((one) => one.selection === name);
      if (!isSelected(alias))
        builder.addSelect(
          table.key.map((name) => `${alias}.${name}`).filter((name) => !isSelected(name)),
        );
      const [dialect, keys] = [dialectOf(metadata), rows.map((row) => rowKeys.get(row)!)];
      const among = hasKey(table, keys, outerTable(dialect, dialect.quote(alias)));
      narrow(builder, withParameters(builder, among));
      return builder.getMany();
    },
  };
}

function levelOf(metadata: EntityMetadata, selection: Selection, loading: Loading): Level<Row> {
  for (const name of selection.model.relations.keys()) {
    if (loading.mapped.includes(joinPath(selection.path, name)) && selection.hasScope(name))
      throw new Error(
        `The query builder maps "${name}" to another property, where its scope cannot hold; join and select it in place, or declare a computed count`,
      );
  }
  return {
    keyOf(entity) {
      const key = keyIn(entity, selection);
      if (!key.includes(undefined)) return keyText(key);
      throw new Error(`The query builder must select the key of "${selection.path}"`);
    },
    below(include) {
      const { relation, selection: inner, isSorted, perParent } = include;
      const { target, heldBy, hold } = relationOf(metadata, include);
      if (loading.preloaded.includes(inner.path))
        return {
          ...levelOf(target, inner, loading),
          heldBy: (owner) => heldBy(owner) ?? [],
          keepsOrder: perParent === undefined && !isSorted,
          hold,
        };
      const base = relation.withDeleted ? builderOf(target).withDeleted() : builderOf(target);
      return { ...loadedByKey(target, inner, base, loading), hold };
    },
  };
}

/** An entity after `reload`, with what came with it. `before` has its earlier properties. */
export function reloadedLevel(
  metadata: EntityMetadata,
  selection: Selection,
  before: Row = {},
): Level<Row> {
  return {
    keyOf: (entity) => keyText(keyIn(entity, selection)),
    below(include): Related<Row> {
      const { target, heldBy, hold } = relationOf(metadata, include);
      const [earlier] = heldBy(before) ?? [];
      return {
        ...reloadedLevel(target, include.selection),
        heldBy: (owner) => (earlier && heldBy(owner)?.[0] === earlier ? undefined : heldBy(owner)),
        hold,
      };
    },
  };
}

interface RelationAccess {
  readonly target: EntityMetadata;
  readonly heldBy: (owner: Row) => Row[] | undefined;
  readonly hold: Related<Row>['hold'];
}

function relationOf(metadata: EntityMetadata, include: Include): RelationAccess {
  const { name, many } = include.relation;
  const { inverseEntityMetadata, target, embeddedMetadata } =
    metadata.findRelationWithPropertyPath(name)!;
  const property = propertyOf(metadata, name);
  return {
    target: inverseEntityMetadata,
    heldBy(owner) {
      const held = valueAt(owner, property);
      return held === undefined ? undefined : listOf(held);
    },
    hold(owner, related) {
      // In a table that several classes share, a relation may be of another class.
      if (related[0] || typeof target !== 'function' || embeddedMetadata || owner instanceof target)
        setter(property)(owner, many ? related : (related[0] ?? null));
    },
  };
}

function copyOf(entity: Row, metadata: EntityMetadata): Row {
  const own = ownMetadata(entity, metadata);
  const copy = Object.assign(own.create(undefined, { fromDeserializer: true }) as Row, entity);
  for (const { propertyPath } of own.allEmbeddeds) {
    const part = valueAt(copy, propertyPath);
    if (part)
      setter(propertyPath)(copy, Object.assign(Object.create(Object.getPrototypeOf(part)), part));
  }
  return copy;
}
