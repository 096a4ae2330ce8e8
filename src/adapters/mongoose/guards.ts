import type { ScopedRelation } from '../../plan/plan.js';
import { probe, type Probed } from './probe.js';
import type { AnyModel, Document, MongoModel, MongoRelation } from './schema/mongoose-model.js';
import { Selected } from './selected.js';

/** What the find of a related collection adds. It is empty until the guards are filled. */
export interface Guard {
  readonly match: Document;
  selected: Selected;
}

type Guarded = Pick<MongoRelation, 'target' | 'match' | 'options'> &
  Pick<ScopedRelation, 'withDeleted'>;

/** The options that `populate` would give to the find of a relation's target, and so to its hooks. */
export function findOptionsFor(
  { withDeleted }: Guarded,
  { options }: Pick<Probed, 'options'>,
): Document {
  const { session } = options;
  return { ...(session ? { session } : {}), ...(withDeleted && { withDeleted }) };
}

interface Base extends Partial<Probed> {
  readonly options: Probed['options'];
  readonly selected: Selected;
  /** An index keeps the root's keys distinct under the base query's collation. */
  readonly hasDistinctKeys?: boolean;
}

/** The conditions of related collections. They are left empty while a pipeline is written. */
export class Guards {
  private readonly pending: { readonly guard: Guard; readonly relation: Guarded }[] = [];

  constructor(
    readonly root: MongoModel,
    readonly base: Base,
  ) {}

  for(relation: Guarded): Guard {
    const facts = factsOf(relation);
    const earlier = this.pending.find((one) =>
      factsOf(one.relation).every((fact, at) => fact === facts[at]),
    );
    if (earlier) return earlier.guard;
    const guard = { match: {}, selected: new Selected() };
    this.pending.push({ guard, relation });
    return guard;
  }

  async fill(): Promise<void> {
    for (const { guard, relation } of this.pending) {
      const { target, match = {}, options } = relation;
      const find = (target.collection as AnyModel<Document>).find(
        typeof match === 'function' ? match() : match,
        options?.select as string | undefined,
        findOptionsFor(relation, this.base),
      );
      const { filter, selected } = await probe(find);
      Object.assign(guard.match, filter);
      guard.selected = selected;
    }
  }
}

const factsOf = ({ target, match, options, withDeleted }: Guarded): unknown[] => [
  target.collection,
  match,
  options?.select,
  withDeleted,
];
