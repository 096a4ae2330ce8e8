import { asText } from '../../ast/as-text.js';
import type { Cells, Output, RowKey } from '../../paging/adapter.js';
import type { Via } from '../../plan/plan.js';
import { HOME, PLACE } from './lookup.js';
import type { MongoModel } from './mongoose-model.js';
import { fromBson } from './path-types.js';
import type { Pipeline } from './pipeline.js';
import { toPosition } from './positions.js';
import type { Document } from './probe.js';

type Reader<T = unknown> = (document: Document) => T;

/** The paths that a pipeline's result keeps, and how cells are read from them. */
export class Projection {
  private readonly paths = new Set<string>();

  constructor(private readonly pipeline: Pipeline) {}

  /** To be called last. MongoDB refuses a path beside one that holds it. */
  written(): Document {
    const paths = [...this.paths];
    const outermost = paths.filter((path) => !paths.some((other) => path.startsWith(`${other}.`)));
    return Object.fromEntries(outermost.map((path) => [path, 1]));
  }

  cells(outputs: readonly Output[]): Reader<Cells> {
    const readers = outputs.map((output): Reader => {
      if (output.kind === 'key') return this.key(output.via);
      const { field } = output.ref;
      const read = this.at(this.pipeline.pathOf(output.ref));
      const convert = output.kind === 'position' ? toPosition : fromBson;
      return (document) => convert(field, read(document)) ?? null;
    });
    return (document) => readers.map((read) => read(document));
  }

  key(via: Via): Reader<RowKey | null> {
    const { within } = (via.at(-1)?.target ?? this.pipeline.model) as MongoModel;
    const readers = (within ? [HOME, PLACE] : ['_id']).map((path) =>
      this.at(this.pipeline.prefixOf(via) + path),
    );
    return (document) => {
      const values = readers.map((read) => read(document));
      return values[0] === undefined
        ? null
        : { id: JSON.stringify(values.map((value) => asText(value) ?? value)), values };
    };
  }

  at(path: string): Reader {
    this.paths.add(path);
    const names = path.split('.');
    return (document) =>
      names.reduce<unknown>(
        (value, name) => (value as Document | null | undefined)?.[name],
        document,
      );
  }
}
