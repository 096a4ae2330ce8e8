import { Aggregator } from 'mingo';
import { withOwnConversions } from './conversions.js';
import { group } from './group.js';
import { copyOf, isDocument, typeOf, typeRank, valueAt, type Document } from './values.js';

export interface Environment {
  readonly collection: (name: string) => Document[];
  /** A collection's documents, by the values at one path. */
  readonly index: (name: string, path: string) => Map<unknown, Document[]>;
  readonly variables?: Document;
}

type Stage = (input: Document[], options: never, environment: Environment) => Document[];

interface Lookup {
  readonly from: string;
  readonly as: string;
  readonly localField?: string;
  readonly foreignField?: string;
  readonly let?: Document;
  readonly pipeline?: Document[];
}

/** The stages that mingo gets wrong. It also counts no documents as one with a zero. */
const OWN_STAGES: Readonly<Record<string, Stage>> = {
  $lookup: (input, options: Lookup, environment) =>
    input.map((one) => ({ ...one, [options.as]: lookUp(one, options, environment) })),
  $group: (input, options: Document, environment) =>
    group(options, (newRoot) => aggregate(input, [{ $replaceRoot: { newRoot } }], environment)),
  $sort: (input, keys: Record<string, number>) => input.toSorted((a, b) => compare(a, b, keys)),
  $count: (input, name: string) => (input.length > 0 ? [{ [name]: input.length }] : []),
  $limit: (input, limit: number) => input.slice(0, limit),
  $skip: (input, skip: number) => input.slice(skip),
};

export function aggregate(
  input: Document[],
  stages: readonly Document[],
  environment: Environment,
): Document[] {
  return stages.reduce<Document[]>((documents, stage) => {
    const [name, options] = Object.entries(stage)[0]!;
    if (documents.length === 0) return documents;
    if (OWN_STAGES[name]) return OWN_STAGES[name](documents, options as never, environment);
    if (name === '$match' && Object.keys(options as object).length === 0) return documents;
    for (const path of sizedPaths(options)) {
      if (documents.some((one) => !Array.isArray(valueAt(one, path))))
        throw new Error('The argument to $size must be an array');
    }
    const fitted =
      name === '$match'
        ? { $match: withOwnTypeTests(options as Document) }
        : withOwnConversions(stage);
    // mingo takes a nested path out of the document itself.
    const excludes = name === '$project' && Object.values(options as Document).includes(0);
    return new Aggregator([fitted], { variables: environment.variables }).run(
      excludes ? documents.map(copyOf) : documents,
    ) as Document[];
  }, input);
}

function lookUp(document: Document, options: Lookup, environment: Environment): Document[] {
  const { from, localField, foreignField, pipeline = [] } = options;
  const variables =
    options.let &&
    aggregate([document], [{ $replaceRoot: { newRoot: options.let } }], environment)[0];
  const matches = (value: unknown): Document[] =>
    environment.index(from, foreignField!).get(value) ?? [];
  const found = localField
    ? [...new Set([valueAt(document, localField)].flat().flatMap(matches))]
    : environment.collection(from);
  return aggregate(found, pipeline, {
    ...environment,
    variables: { ...environment.variables, ...variables },
  });
}

/** mingo would take a tagged value for a string, so a list of types is tested here. */
function withOwnTypeTests(filter: Document): Document {
  const entries = Object.entries(filter).map(([key, test]): [string, unknown] => {
    if (/^\$(or|and|nor)$/.test(key)) return [key, (test as Document[]).map(withOwnTypeTests)];
    const types = isDocument(test) && test.$type;
    if (!Array.isArray(types)) return [key, test];
    function hasType(this: Document): boolean {
      return (types as string[]).includes(typeOf(valueAt(this, key)));
    }
    return ['$where', hasType];
  });
  return Object.fromEntries(entries);
}

/** Values go by their type first. Null and missing are equal, and text goes by its bytes. */
function compare(a: Document, b: Document, keys: Record<string, number>): number {
  for (const path in keys) {
    const [x, y] = [valueAt(a, path), valueAt(b, path)];
    if (x === y) continue;
    const sign =
      typeRank(x) - typeRank(y) ||
      (typeof x === 'string'
        ? Buffer.compare(Buffer.from(x), Buffer.from(String(y)))
        : Number(x) - Number(y) || 0);
    if (sign !== 0) return sign * keys[path]!;
  }
  return 0;
}

export function* entriesIn(value: unknown): Generator<[string, unknown]> {
  if (!Array.isArray(value) && !isDocument(value)) return;
  for (const entry of Object.entries(value)) {
    yield entry;
    yield* entriesIn(entry[1]);
  }
}

function sizedPaths(stage: unknown): string[] {
  return [...entriesIn(stage)].flatMap(([key, value]) =>
    key === '$size' && typeof value === 'string' ? value.slice(1) : [],
  );
}

/** What MongoDB refuses before it reads a document, and mingo would let through. */
export function refuseInvalid(stages: readonly Document[]): void {
  if (stages.length > 1000) throw new Error('Pipeline length must be no longer than 1000 stages');
  for (const [key, value] of entriesIn(stages)) {
    if (/^\$(or|and|nor)$/.test(key) && (value as unknown[]).length === 0)
      throw new Error(`${key} must be a nonempty array`);
    if (key === '$limit' && !((value as number) > 0)) throw new Error('the limit must be positive');
    if (key !== '$project' && key !== '$sort') continue;
    const paths = Object.keys(value as object);
    if (paths.length === 0) throw new Error(`${key} must have at least one field`);
    const inner =
      key === '$project' &&
      paths.find((path) => paths.some((other) => path.startsWith(`${other}.`)));
    if (inner) throw new Error(`Path collision at ${inner}`);
  }
}
