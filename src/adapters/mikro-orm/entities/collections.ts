import type { Entity, Meta, Property } from '../internals.js';

interface Collection {
  hydrate(items: Entity[], propagates: boolean, isPartial: boolean, isReadOnly: boolean): void;
  getItems(check: boolean): Entity[];
  removeWithoutPropagation(item: Entity): void;
  takeSnapshot(): void;
  isDirty(): boolean;
  readonly?: boolean;
}

/** Fills collections as partial ones. A flush then writes what the app changes, and nothing else. */
export class Collections {
  private readonly planned = new Map<Collection, { items: Entity[]; prop: Property }>();

  plan(meta: Meta, owner: Entity, prop: Property, items: Entity[]): void {
    const collection = owner[prop.name] as Collection | undefined;
    // Only some subclasses may have the relation.
    if (!collection) return;
    if (collection.isDirty())
      throw new Error(`${meta.className}.${prop.name} has changes; flush them before it is listed`);
    // An entity that is reached by two paths has one collection, which holds what both allow.
    const earlier = this.planned.get(collection)?.items;
    this.planned.set(collection, {
      prop,
      items: earlier?.filter((one) => items.includes(one)) ?? items,
    });
  }

  fill(): void {
    for (const [collection, { items, prop }] of this.planned) {
      // MikroORM rewrites all the rows of an ordered collection, and so would drop the unseen ones.
      const isOrdered = prop.fixedOrder === true;
      collection.readonly &&= false;
      collection.hydrate(items, String(prop.kind) === 'm:n', true, isOrdered);
      if (isOrdered) collection.readonly = true;
    }
    // Filling one side of a many-to-many relation adds to the other.
    for (const [collection, { items }] of this.planned) {
      const allowed = new Set(items);
      const added = collection.getItems(false).filter((item) => !allowed.has(item));
      added.forEach((item) => collection.removeWithoutPropagation(item));
      if (added[0]) collection.takeSnapshot();
    }
  }
}
