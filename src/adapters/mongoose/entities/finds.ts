import type { PopulateOptions } from 'mongoose';
import { joinPath, usableRelations } from '../../../schema/resolve-path.js';
import { findOptionsFor } from '../guards.js';
import { probe, type Probed } from '../probe.js';
import {
  slotOf,
  type AnyModel,
  type Document,
  type MongoModel,
  type MongoRelation,
} from '../schema/mongoose-model.js';
import type { Selected } from '../selected.js';

/** How the documents at one path of relations are found. */
export interface Find {
  /** What the base query, a hook or the schema asks of `populate` here. */
  readonly options: Partial<PopulateOptions>;
  readonly selected: Selected;
  /** What is populated in these documents and is no relation, such as a `refPath` or a count. */
  readonly others: readonly PopulateOptions[];
}

type Populate = Probed['populates'][number];

/** They would fill the relation with something other than the documents that its scopes allow. */
const REDEFINING = ['localField', 'foreignField', 'justOne', 'connection', 'transform'] as const;

/** The relations that lead from a document to other collections, through its subdocuments too. */
function relationAt(model: MongoModel, slot: string): MongoRelation[] | undefined {
  for (const relation of usableRelations(model)) {
    const own = slotOf(relation);
    if (relation.foreignPath && own === slot) return [relation];
    if (relation.foreignPath || !slot.startsWith(`${own}.`)) continue;
    const rest = relationAt(relation.target, slot.slice(own.length + 1));
    if (rest) return [relation, ...rest];
  }
  return undefined;
}

/** A `populate` of subdocuments, or of a nested path, only leads on to its own. */
function opened(model: MongoModel, { options, isByHook }: Populate): Populate[] {
  const { path, populate } = options;
  const type = model.collection.schema.path(path);
  if (!populate || !type?.schema || type.options.ref) return [{ options, isByHook }];
  const inner = model.collection
    .find()
    .populate(populate as string)
    .mongooseOptions().populate;
  return Object.values(inner as Record<string, PopulateOptions>).flatMap((one) =>
    opened(model, { options: { ...one, path: `${path}.${one.path}` }, isByHook }),
  );
}

function expectSameRelation(options: PopulateOptions, relation: MongoRelation): void {
  const { collection } = relation.target;
  const isOtherModel =
    options.model && options.model !== collection && options.model !== collection.modelName;
  const refused = isOtherModel
    ? 'model'
    : REDEFINING.find((name) => (options as PopulateOptions & Document)[name] !== undefined);
  if (refused)
    throw new Error(
      `With entities, "${options.path}" cannot be populated with the option ${refused}`,
    );
}

/** The find of each path that is `included`, or that the base query or a find hook populates. */
export async function readFinds(
  root: MongoModel,
  base: Probed,
  included: ReadonlyMap<string, MongoRelation>,
): Promise<Map<string, Find>> {
  const finds = new Map<string, Find>();

  async function read(
    model: MongoModel,
    path: string,
    options: Find['options'],
    { selected, populates }: Probed,
    passed: readonly MongoRelation[],
  ): Promise<void> {
    const others: PopulateOptions[] = [];
    const next = new Map<string, [MongoRelation, Find['options']]>();
    for (const [inner, relation] of included) {
      if (relation.foreignPath && documentPathOf(inner) === path) next.set(inner, [relation, {}]);
    }
    for (const { options: asked, isByHook } of populates.flatMap((one) => opened(model, one))) {
      const via = relationAt(model, asked.path);
      if (!via) others.push(asked);
      // A hook that populates its own model would never end.
      if (!via || (isByHook && passed.includes(via.at(-1)!))) continue;
      expectSameRelation(asked, via.at(-1)!);
      const inner = via.reduce((outer, { name }) => joinPath(outer, name), path);
      next.set(inner, [via.at(-1)!, asked]);
    }
    finds.set(path, { options, selected, others });
    for (const [inner, [relation, asked]] of next) {
      const { target } = relation;
      const select = asked.select ?? relation.options?.select;
      const find = (target.collection as AnyModel<Document>).find(
        {},
        select,
        findOptionsFor(relation, base),
      );
      const probed = await probe(asked.populate ? find.populate(asked.populate as string) : find);
      await read(target, inner, { ...asked, select }, probed, [...passed, relation]);
    }
  }

  /** The path of the document that holds an included relation, itself or in its subdocuments. */
  function documentPathOf(path: string): string {
    const outer = path.slice(0, -included.get(path)!.name.length).replace(/\.$/, '');
    return outer === '' || included.get(outer)!.foreignPath ? outer : documentPathOf(outer);
  }

  await read(root, '', {}, base, []);
  return finds;
}
