import type { RunLimits } from '../../../back-end/back-end.js';
import type { Selection } from '../../../plan/plan.js';
import { keyValues, type EntityLoader } from '../../../rows/entities/entities.js';
import {
  fieldsLeftToHooks,
  isMaskedByToJson,
  isPartial,
  withoutSensitive,
} from '../../../rows/entities/kept.js';
import {
  keyText,
  loadPairs,
  relate,
  type LoadedByKey,
  type Pair,
} from '../../../rows/entities/walk.js';
import { isSensitiveIn } from '../../../rows/for-serializer.js';
import { setter, type Row } from '../../../rows/layout.js';
import type { Model } from '../../../schema/model.js';
import { valueAt } from '../../../values/dotted-paths.js';
import {
  isRelation,
  isToMany,
  propertiesOf,
  type Entity,
  type Meta,
  type Property,
} from '../internals.js';
import type { EntityLink } from '../schema/entity-table.js';
import type { Session } from '../session.js';
import { Collections } from './collections.js';
import { showAs, shownFields } from './json.js';
import { findWithin } from './limited-find.js';
import { documentsOf, forbidSaving, helperOf, keepFromCopies, unload } from './partial-values.js';

/** Loads a page's entities by their keys into the caller's entity manager, a relation at a time. */
export function entityLoader(session: Session, model: Model, limits: RunLimits): EntityLoader {
  if (session.meta.virtual || model.hasNamedKey)
    throw new Error(`With entities, ${model.name} must be listed by a primary key of its own`);
  return {
    preloaded: [],
    async load(rows, selection) {
      const graph = new Graph(session, limits);
      const level = graph.level(session.meta, selection);
      const roots = await loadPairs(level, rows, selection);
      for (const { pairs } of await relate(level, roots, selection))
        for (const pair of pairs) graph.trim(pair);
      graph.collections.fill();
      return roots.map((pair) => showAs(pair, session.meta));
    },
  };
}

class Graph {
  readonly collections = new Collections();
  private readonly metas = new Map<Selection, Meta>();
  /** The app loaded these itself, and may rely on what they hold. */
  private readonly ofApp: ReadonlySet<Entity>;

  constructor(
    private readonly session: Session,
    private readonly limits: RunLimits,
  ) {
    const managed = session.em.getUnitOfWork().getIdentityMap().values();
    this.ofApp = new Set(managed.filter((entity) => helperOf(entity).isInitialized()));
  }

  /** `mappedBy` is loaded too, or the collection that sets it would make it look changed. */
  level(meta: Meta, selection: Selection, mappedBy?: string): LoadedByKey<Entity> {
    this.metas.set(selection, meta);
    const wanted = wantedProperties(meta, selection, mappedBy);
    // A row that a scope hides is not even referred to, so such rows are loaded without that key.
    const optional = wanted.filter(
      ({ prop }) => isRelation(prop) && !prop.primary && prop.name !== mappedBy,
    );
    const lackedBy = (row: Row): Member[] =>
      optional.filter(({ path }) => valueAt(row, path) === null);
    return {
      keyOf: (entity) => keyText(helperOf(entity).getPrimaryKeys()),
      load: async (rows) => {
        const shapes = new Map<string, Row[]>();
        for (const row of rows) {
          const shape = String(lackedBy(row).map(({ path }) => path));
          if (!shapes.get(shape)?.push(row)) shapes.set(shape, [row]);
        }
        const found: Entity[][] = [];
        for (const alike of shapes.values())
          found.push(await this.find(meta, alike, wanted, lackedBy(alike[0]!)));
        return found.flat();
      },
      below: ({ relation, selection: inner }) => {
        const { property, many } = relation as EntityLink;
        const back = String(property.kind) === '1:m' ? property.mappedBy : undefined;
        return {
          ...this.level(property.targetMeta!, inner, back),
          hold: (owner, related) => many && this.collections.plan(meta, owner, property, related),
        };
      },
    };
  }

  private async find(
    meta: Meta,
    rows: readonly Row[],
    wanted: readonly Member[],
    lacked: readonly Member[],
  ): Promise<Entity[]> {
    const { em, schema } = this.session;
    const keys = rows.map((row) => keyValues.get(row)!);
    const entities = await findWithin(this.session, this.limits, meta, withKeys(meta, keys), {
      fields: wanted.filter((one) => !lacked.includes(one)).map(({ path }) => path),
      schema,
      populate: false,
      filters: false,
      flushMode: 'commit',
      disableIdentityMap: false,
      cache: false,
    });
    const nulls = Object.fromEntries(lacked.map(({ prop }) => [prop.name, null]));
    for (const entity of lacked[0] ? entities : [])
      if (!this.ofApp.has(entity)) em.getEntityFactory().mergeData(meta, entity, { ...nulls });
    return entities;
  }

  trim({ entity, row, selection }: Pair<Entity>): void {
    const [meta, { em }] = [this.metas.get(selection)!, this.session];
    for (const [path, prop] of documentsOf(meta))
      if (valueAt(entity, path) === undefined)
        forbidSaving(em, entity, prop, [`${meta.className}.${path}`, 'absent']);
    for (const { relation } of selection.includes.filter(isPartial))
      if (entity[relation.name] === null && !this.ofApp.has(entity))
        keepFromCopies(entity, relation.name);
    for (const { field, expression } of shownFields(selection)) {
      const { name } = field;
      // MikroORM leaves an embeddable out of JSON if only parts of it were asked for.
      if (name.includes('.'))
        helperOf(entity).setSerializationContext({ fields: [name.split('.')[0]!] });
      if (expression) {
        if (!meta.properties[name]) entity[name] = valueAt(row, name);
      } else if (field.type === 'opaque' && !ArrayBuffer.isView(valueAt(row, name))) {
        const json: unknown = JSON.parse(JSON.stringify(valueAt(entity, name) ?? null));
        const clean = withoutSensitive(json, name, selection);
        // JSON takes a value that the entity lacks from the row, which the hook has not seen.
        if (field.isChangedOnLoad) setter(name)(row, clean ?? undefined);
        if (this.ofApp.has(entity) || clean === json) continue;
        const prop = propertiesOf(meta)
          .find(([path]) => path === name)![1]
          .at(-1)!;
        unload(entity, name, prop);
        forbidSaving(em, entity, prop, [`${meta.className}.${name}`, 'redacted']);
      }
    }
  }
}

interface Member {
  readonly path: string;
  readonly prop: Property;
}

function wantedProperties(meta: Meta, selection: Selection, mappedBy?: string): Member[] {
  const { fields, relations } = selection.model;
  const readByToJson = [...fields.values()].filter(
    (field) =>
      isMaskedByToJson(field) &&
      !relations.has(field.name) &&
      !isSensitiveIn(selection, field.name),
  );
  const asked = new Set([
    ...[...readByToJson, ...fieldsLeftToHooks(selection)].map(({ name }) => name),
    ...selection.fields.flatMap(({ field, expression }) => (expression ? [] : field.name)),
    ...selection.includes.map(({ relation }) => relation.name),
  ]);
  // Without its version, an entity would be written past its optimistic lock.
  const isNeeded = ({ primary, version, concurrencyCheck, name }: Property): boolean =>
    primary || version || concurrencyCheck || name === mappedBy;
  return propertiesOf(meta)
    .map(([path, chain]) => ({ path, prop: chain.at(-1)! }))
    .filter(({ path, prop }) => !isToMany(prop) && (asked.has(path) || isNeeded(prop)));
}

function withKeys({ primaryKeys, properties }: Meta, keys: (readonly unknown[])[]): object {
  if (keys[0]!.length === 1) return { [primaryKeys[0]!]: { $in: keys.map(([only]) => only) } };
  const hasKey = (key: readonly unknown[]): object => {
    const left = [...key];
    const parts = primaryKeys.map((name) => {
      const own = left.splice(0, properties[name]!.fieldNames.length);
      return [name, own.length > 1 ? own : own[0]];
    });
    return Object.fromEntries(parts);
  };
  return { $or: keys.map(hasKey) };
}
