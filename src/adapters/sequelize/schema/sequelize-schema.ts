import type { Model as Instance, ModelStatic } from 'sequelize';
import { keyedBy, namedKey, type SchemaOptions } from '../../../schema/keyed.js';
import type { Model, Schema } from '../../../schema/model.js';
import type { SequelizeModel } from '../internals.js';
import { tableOf } from './model-table.js';

/** A model's attributes and associations, without the members of Sequelize's base class. */
export type SequelizeRow<M> =
  Exclude<keyof M, keyof Instance> extends never
    ? Record<string, unknown>
    : Omit<M, Exclude<keyof Instance, 'id' | 'createdAt' | 'updatedAt' | 'deletedAt' | 'version'>>;

/**
 * Reads types, keys and associations from a model, once it belongs to a Sequelize instance.
 *
 * A getter sees the row that `findAll` would load, without associations, and OpenAPI allows any
 * value for it. A setter with no getter does not run on a filter's value.
 *
 * @example
 * ```ts
 * defineRules({ schema: sequelizeSchema(Book), filters: ['title'] });
 * ```
 */
export function sequelizeSchema<M extends Instance>(
  model: ModelStatic<M>,
  options?: SchemaOptions,
): Schema<SequelizeRow<M>> {
  const key = namedKey('sequelizeSchema', options);
  return {
    get isPending(): boolean {
      return !model.sequelize;
    },
    get model(): Model {
      return keyedBy(tableOf(model as unknown as SequelizeModel), key);
    },
  };
}
