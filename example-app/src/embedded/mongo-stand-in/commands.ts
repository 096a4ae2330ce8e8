import { mongo } from 'mongoose';
import { aggregate, refuseInvalid, type Environment } from './aggregate.js';
import { withTextSearch } from './text-search.js';
import { fromWire, toWire, valueAt, type Document } from './values.js';

const HELLO = {
  isWritablePrimary: true,
  ismaster: true,
  minWireVersion: 0,
  maxWireVersion: 21,
  maxBsonObjectSize: 16_777_216,
  logicalSessionTimeoutMinutes: 30,
};

/** The commands that reading and filling collections need. */
export class Commands implements Environment {
  private readonly collections = new Map<string, Document[]>();
  /** The paths in each collection's text index. */
  private readonly textPaths = new Map<string, string[]>();
  private readonly indexes = new Map<string, Map<unknown, Document[]>>();

  private readonly handlers: Readonly<
    Record<string, (name: string, command: Document) => Document>
  > = {
    hello: () => HELLO,
    ismaster: () => HELLO,
    ping: () => ({}),
    create: () => ({}),
    createIndexes: (name, { indexes }) => {
      const keys = (indexes as { key: Document }[]).flatMap(({ key }) => Object.entries(key));
      const paths = keys.flatMap(([path, kind]) => (kind === 'text' ? path : []));
      if (paths.length > 0) this.textPaths.set(name, paths);
      return {};
    },
    endSessions: () => ({}),
    insert: (name, { documents }) =>
      this.replace(name, [...this.collection(name), ...(documents as Document[])]),
    delete: (name, { deletes }) =>
      this.replace(
        name,
        aggregate(
          this.collection(name),
          [{ $match: { $nor: (deletes as Document[]).map(({ q }) => q) } }],
          this,
        ),
      ),
    aggregate: (name, { pipeline }) => this.read(name, pipeline as Document[]),
    find: (name, { filter = {}, sort, skip, limit, projection }) => {
      const stages = Object.entries({
        $match: filter,
        $sort: sort,
        $skip: skip,
        $limit: limit,
        $project: projection,
      });
      const given = stages.filter(([, value]) => value && JSON.stringify(value) !== '{}');
      return this.read(
        name,
        given.map(([stage, value]) => ({ [stage]: value })),
      );
    },
  };

  run(sent: Document): Document {
    const [verb, name] = Object.entries(sent)[0]!;
    try {
      if (!this.handlers[verb]) throw new Error(`The MongoDB stand-in has no command "${verb}"`);
      return { ...this.handlers[verb](name as string, fromWire(sent)), ok: 1 };
    } catch (error) {
      return { ok: 0, code: 2, errmsg: (error as Error).message };
    }
  }

  readonly collection = (name: string): Document[] => this.collections.get(name) ?? [];

  readonly index = (name: string, path: string): Map<unknown, Document[]> => {
    let index = this.indexes.get(`${name} ${path}`);
    if (index) return index;
    this.indexes.set(`${name} ${path}`, (index = new Map()));
    for (const document of this.collection(name)) {
      for (const value of [valueAt(document, path)].flat()) {
        if (!index.get(value)?.push(document)) index.set(value, [document]);
      }
    }
    return index;
  };

  private replace(name: string, documents: Document[]): Document {
    const n = Math.abs(documents.length - this.collection(name).length);
    this.collections.set(name, documents);
    this.indexes.clear();
    return { n };
  }

  private read(name: string, stages: Document[]): Document {
    refuseInvalid(stages);
    const searching = withTextSearch(stages, this.textPaths.get(name));
    const firstBatch = aggregate(this.collection(name), searching, this).map(toWire);
    return { cursor: { id: mongo.Long.ZERO, ns: `stand_in.${name}`, firstBatch } };
  }
}
