import { wrap } from '@mikro-orm/core';
import type { Selection } from '../../../plan/plan.js';
import {
  isMaskedByToJson,
  keyValues,
  withoutSensitive,
  type EntityLoader,
} from '../../../rows/entities/entities.js';
import { isSensitiveIn } from '../../../rows/for-serializer.js';
import type { Model } from '../../../schema/model.js';
import { isRelation, isToMany, propertiesOf, type Entity, type Meta } from '../internals.js';
import type { EntityLink } from '../schema/entity-table.js';
import type { Session } from '../session.js';
import { Collections } from './collections.js';
import { showAs, valueAt, type Loaded } from './json.js';

type Row = Record<string, unknown>;

interface Helper {
  readonly __originalEntityData?: Row;
  readonly __loadedProperties: Set<string>;
  getPrimaryKeys(): unknown[];
  isInitialized(): boolean;
  setSerializationContext(hints: { fields: string[] }): void;
}

/** SQLite limits the depth of an expression, and a composite key takes an OR for each row. */
const KEYS_AT_ONCE = 500;

const helperOf = (entity: Entity): Helper => wrap(entity, true) as unknown as Helper;

const idOf = (key: readonly unknown[]): string =>
  JSON.stringify(key.map((part) => (typeof part === 'object' ? part : String(part))));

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

/** Loads a page's entities by their keys into the caller's entity manager, a relation at a time. */
export function entityLoader(session: Session, model: Model): EntityLoader {
  if (session.meta.virtual || model.hasNamedKey)
    throw new Error(`With entities, ${model.name} must be listed by a primary key of its own`);
  return {
    preloaded: [],
    async load(rows, selection) {
      const graph = new Graph(session);
      const loaded = await graph.load(session.meta, selection, rows);
      graph.collections.fill();
      return rows.flatMap((row) => (loaded.has(row) ? [showAs(loaded.get(row)!)] : []));
    },
  };
}

class Graph {
  readonly collections = new Collections();
  /** The app loaded these itself, and may rely on what they hold. */
  private readonly ofApp: ReadonlySet<Entity>;

  constructor(private readonly session: Session) {
    const managed = session.em.getUnitOfWork().getIdentityMap().values();
    this.ofApp = new Set(managed.filter((entity) => helperOf(entity).isInitialized()));
  }

  /** `mappedBy` is loaded too, or the collection that sets it would make it look changed. */
  async load(
    meta: Meta,
    selection: Selection,
    rows: readonly Row[],
    mappedBy?: string,
  ): Promise<Map<Row, Loaded>> {
    const loaded = await this.fetch(meta, selection, rows, mappedBy);
    for (const one of loaded.values()) this.trim(one);
    for (const { relation, selection: inner } of selection.includes) {
      const { property, name } = relation as EntityLink;
      const rowsIn = (row: Row): Row[] => [valueAt(row, name) ?? []].flat() as Row[];
      const back = String(property.kind) === '1:m' ? property.mappedBy : undefined;
      const children = [...loaded.keys()].flatMap(rowsIn);
      const found = await this.load(property.targetMeta!, inner, children, back);
      for (const { entity, row, related } of loaded.values()) {
        const own = rowsIn(row).flatMap((child) => found.get(child) ?? []);
        related.set(name, relation.many ? own : (own[0] ?? null));
        if (relation.many) this.collections.plan(meta, entity, property, own);
      }
    }
    return loaded;
  }

  private async fetch(
    meta: Meta,
    selection: Selection,
    rows: readonly Row[],
    mappedBy: string | undefined,
  ): Promise<Map<Row, Loaded>> {
    const { em, orm, schema } = this.session;
    const { fields: stored, relations } = selection.model;
    const readByToJson = [...stored.values()].filter(
      (field) =>
        isMaskedByToJson(field) &&
        !relations.has(field.name) &&
        !isSensitiveIn(selection, field.name),
    );
    const asked = new Set([
      ...readByToJson.map(({ name }) => name),
      ...selection.fields.flatMap(({ field, expression }) => (expression ? [] : field.name)),
      ...selection.includes.map(({ relation }) => relation.name),
    ]);
    const all = propertiesOf(meta).map(([path, chain]) => ({ path, prop: chain.at(-1)! }));
    // Without its version, an entity would be written past its optimistic lock.
    const wanted = all.filter(
      ({ path, prop }) =>
        !isToMany(prop) &&
        (asked.has(path) ||
          prop.primary ||
          prop.version ||
          prop.concurrencyCheck ||
          prop.name === mappedBy),
    );
    // A row that a scope hides is not even referred to, so such rows are loaded without that key.
    const optional = wanted.filter(
      ({ prop }) => isRelation(prop) && !prop.primary && prop.name !== mappedBy,
    );
    const lackedBy = (row: Row): typeof all =>
      optional.filter(({ path }) => valueAt(row, path) === null);
    const shapes = new Map<string, Row[]>();
    for (const row of rows) {
      const shape = lackedBy(row)
        .map(({ path }) => path)
        .join();
      if (!shapes.get(shape)?.push(row)) shapes.set(shape, [row]);
    }

    const loaded = new Map<Row, Loaded>();
    for (const alike of shapes.values()) {
      const lacked = lackedBy(alike[0]!);
      const fields = wanted.filter((one) => !lacked.includes(one)).map(({ path }) => path);
      const nulls = Object.fromEntries(lacked.map(({ prop }) => [prop.name, null]));
      const keys = [
        ...new Map(alike.map((row) => [idOf(keyValues.get(row)!), keyValues.get(row)!])).values(),
      ];
      const entities = new Map<string, Entity>();
      for (let start = 0; start < keys.length; start += KEYS_AT_ONCE) {
        const where = withKeys(meta, keys.slice(start, start + KEYS_AT_ONCE));
        const options = {
          fields,
          schema,
          populate: false,
          filters: false,
          flushMode: 'commit',
          disableIdentityMap: false,
          cache: false,
        };
        for (const entity of await em.find(orm.nameOf(meta), where, options)) {
          if (lacked[0] && !this.ofApp.has(entity))
            em.getEntityFactory().mergeData(meta, entity, { ...nulls });
          entities.set(idOf(helperOf(entity).getPrimaryKeys()), entity);
        }
      }
      for (const row of alike) {
        const entity = entities.get(idOf(keyValues.get(row)!));
        if (entity)
          loaded.set(row, {
            entity,
            row,
            meta,
            selection,
            related: new Map(),
            fromRow: new Set(lacked.map(({ path }) => path)),
          });
      }
    }
    return loaded;
  }

  private trim({ entity, row, meta, selection, fromRow }: Loaded): void {
    for (const { field, expression } of selection.fields) {
      const { name } = field;
      // MikroORM leaves an embeddable out of JSON if only parts of it were asked for.
      if (name.includes('.'))
        helperOf(entity).setSerializationContext({ fields: [name.split('.')[0]!] });
      if (expression) {
        fromRow.add(name);
        if (!meta.properties[name]) entity[name] = valueAt(row, name);
      } else if (field.type === 'opaque' && !ArrayBuffer.isView(valueAt(row, name))) {
        const value = valueAt(entity, name);
        const json: unknown = JSON.parse(JSON.stringify(value ?? null));
        const isWhole =
          JSON.stringify(withoutSensitive(json, name, selection)) === JSON.stringify(json);
        if (value === undefined || !isWhole) fromRow.add(name);
        if (!isWhole && !this.ofApp.has(entity)) unload(meta, entity, name);
      }
    }
  }
}

/** With a part taken out, a value would lose that part when it is next written. So all of it goes. */
function unload(meta: Meta, entity: Entity, path: string): void {
  const [, chain] = propertiesOf(meta).find(([own]) => own === path)!;
  const [last, ...before] = path.split('.').reverse();
  const owner = (before[0] ? valueAt(entity, before.reverse().join('.')) : entity) as Entity;
  const { name } = chain.at(-1)!;
  owner[last!] = undefined;
  delete helperOf(entity).__originalEntityData?.[name];
  helperOf(entity).__loadedProperties.delete(name);
}
