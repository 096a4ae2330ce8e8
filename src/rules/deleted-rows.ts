import { expectBoolean, expectList } from '../errors/expect.js';
import type { Model } from '../schema/model.js';
import { ALL_VISIBLE, Catalogue } from './catalogue.js';
import type { RulesConfig } from './rules-config.js';

export function relationsWithDeleted(
  paths: RulesConfig['withDeleted'],
  model: Model | undefined,
): readonly string[] {
  for (const path of expectList(paths)) {
    const { field, relations } = new Catalogue(model, ALL_VISIBLE).find(path, 'relation');
    if (field) throw new Error(`"${path}" is a field, not a relation`);
    const reason = relations.at(-1)?.target.whyNotWithDeleted;
    if (reason) throw new Error(`"${path}" cannot show deleted rows: ${reason}`);
  }
  return paths ?? [];
}

export function takesDeleted(choice = false, model: Model | undefined): boolean {
  expectBoolean(choice);
  if (!choice || !model || model.hasSoftDeletion) return choice;
  throw new Error(
    `no soft deletion of ${model.name} is known; it needs TypeORM's @DeleteDateColumn, Sequelize's paranoid, or softDelete in its schema`,
  );
}
