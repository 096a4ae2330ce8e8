import type { DynamicQueryDto, Page, Schema } from 'nestjs-dynamic-query';
import type { Dataset } from './data/dataset.js';
import type { Models } from './models.js';
import type { Server } from './settings.js';

/** Lets one set of controllers run on every back end. An app with one ORM calls `paginate` itself. */
export abstract class Store {
  abstract readonly description: string;
  abstract paginate(model: keyof Models, query: DynamicQueryDto): Promise<Page<unknown>>;
  abstract iterate(model: keyof Models, query: DynamicQueryDto): AsyncIterable<unknown>;
  abstract findFirst(model: keyof Models, query: DynamicQueryDto): Promise<unknown>;
  abstract count(model: keyof Models, query: DynamicQueryDto): Promise<number>;
}

export interface BackEnd {
  readonly schemas: Record<keyof Models, Schema>;
  /** The servers that it runs on, beside its embedded database. */
  readonly servers: readonly Server['kind'][];
  open(server: Server | undefined, data: Dataset): Promise<Store>;
}

export function schemasFrom(read: (name: keyof Models) => Schema): BackEnd['schemas'] {
  const names = ['artist', 'album', 'track', 'employee', 'customer', 'invoice'] as const;
  return Object.fromEntries(names.map((name) => [name, read(name)])) as BackEnd['schemas'];
}
