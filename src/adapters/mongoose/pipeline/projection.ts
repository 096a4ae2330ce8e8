import { mongo } from 'mongoose';
import { LEFT_OUT, type Cells, type Output, type RowKey } from '../../../back-end/back-end.js';
import type { FieldRef, Via } from '../../../plan/plan.js';
import { cachedBy } from '../../../schema/lazy.js';
import { joinPath } from '../../../schema/resolve-path.js';
import { valueAt } from '../../../values/dotted-paths.js';
import type { Guard } from '../guards.js';
import {
  keyPathsOf,
  placeOf,
  type Document,
  type MongoField,
  type MongoModel,
  type MongoRelation,
} from '../schema/mongoose-model.js';
import { fromBson } from '../schema/path-types.js';
import { hydrated, shownValue } from '../schema/shown-values.js';
import { HOME, PLACE } from './lookup.js';
import { HELPER, type Pipeline } from './pipeline.js';
import { toPosition } from './positions.js';

type Reader<T = unknown> = (document: Document) => T;

/** Equal for equal keys, whether the driver read them or a Mongoose document holds them. */
export function keyId(values: readonly unknown[]): string {
  const { EJSON, serialize, deserialize } = mongo.BSON;
  return EJSON.stringify(deserialize(serialize({ values })));
}

/** The paths that a pipeline's result keeps, and how cells are read from them. */
export class Projection {
  private readonly paths = new Set<string>();
  private readonly documents = new Map<string, Reader<ReturnType<typeof hydrated> | undefined>>();

  /** `own.selected` is what a `find` on the pipeline's own collection would select. */
  constructor(
    private readonly pipeline: Pipeline,
    private readonly own: Pick<Guard, 'selected'> = pipeline.guards.base,
  ) {}

  /** To be called last. MongoDB refuses a path beside one that holds it. */
  write(): Pipeline {
    const paths = [...this.paths];
    const outermost = paths.filter((path) => !paths.some((other) => path.startsWith(`${other}.`)));
    const $project = Object.fromEntries(outermost.map((path) => [path, 1]));
    return this.paths.has('') ? this.pipeline : this.pipeline.add({ $project });
  }

  cells(outputs: readonly Output[]): Reader<Cells> {
    const readers = outputs.map((output): Reader => {
      if (output.kind === 'key') return this.key(output.via);
      if (output.kind === 'value') return this.value(output.ref);
      const read = this.at(this.pipeline.pathOf(output.ref));
      return (document) => toPosition(output.ref.field, read(document)) ?? null;
    });
    return (document) => readers.map((read) => read(document));
  }

  key(via: Via): Reader<RowKey | null> {
    const model = this.modelAt(via);
    const paths = model.within ? [HOME, PLACE] : keyPathsOf(model, this.pipeline.guards.root);
    const readers = paths.map((path) => this.at(this.pipeline.prefixOf(via) + path));
    return (document) => {
      const values = readers.map((read) => read(document));
      return values[0] === undefined ? null : { id: keyId(values), values };
    };
  }

  /** The empty path is the whole document. */
  at(path: string): Reader {
    this.paths.add(path);
    return (document) => (path === '' ? document : valueAt(document, path));
  }

  private value(ref: FieldRef): Reader {
    const field = ref.field as MongoField;
    const read = this.at(this.pipeline.pathOf(ref));
    if (ref.expression) return (document) => fromBson(field, read(document));
    const narrow = this.narrowing(ref.via, field.path);
    const holder = field.shown && this.holder(ref.via);
    return (document) => {
      const cell = narrow(read(document));
      if (cell === LEFT_OUT) return cell;
      if (!holder) return fromBson(field, cell);
      const found = holder(document);
      return found ? shownValue(found, field) : null;
    };
  }

  private narrowing(via: Via, path: string): (value: unknown) => unknown {
    const guard = via[0] ? this.pipeline.guards.for(via.at(-1) as MongoRelation) : this.own;
    const place = placeOf(this.modelAt(via));
    const full = path ? joinPath(place, path) : place;
    return (value) => guard.selected.inside(place).of(value, full);
  }

  /** A getter may read any other field, so its whole document is read, and hydrated once. */
  private holder(via: Via): Reader<ReturnType<typeof hydrated> | undefined> {
    const path = this.pipeline.prefixOf(via).slice(0, -1);
    if (!this.documents.has(path)) {
      const [read, narrow] = [this.at(path), this.narrowing(via, '')];
      const hydrate = cachedBy((stored: Document) =>
        hydrated(this.modelAt(via), narrow(withoutHelpers(stored)) as Document),
      );
      this.documents.set(path, (document) => {
        const stored = read(document) as Document | undefined;
        return stored && hydrate(stored);
      });
    }
    return this.documents.get(path)!;
  }

  private modelAt(via: Via): MongoModel {
    return (via.at(-1)?.target ?? this.pipeline.model) as MongoModel;
  }
}

export const withoutHelpers = (stored: Document): Document =>
  Object.fromEntries(Object.entries(stored).filter(([name]) => !name.startsWith(HELPER)));
