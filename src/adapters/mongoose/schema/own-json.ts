// What a schema hides in its JSON: by getters and transforms of its paths, by a `toJSON`, or by
// its load hooks.
import { Document as BaseDocument, type Schema as MongooseSchema, type SchemaType } from 'mongoose';
import { cachedBy, lazy } from '../../../schema/lazy.js';
import { attempt } from '../../../schema/probes/attempt.js';
import { isMask } from '../../../schema/probes/getters.js';
import { methodsOf, type LoadHook } from '../../../schema/probes/load-hooks.js';
import {
  probeJson,
  toJsonCodeOf,
  withFindings,
  type JsonSubject,
} from '../../../schema/probes/to-json.js';
import { valueAt } from '../../../values/dotted-paths.js';
import { hooksOf, schemaOf } from '../internals.js';
import type { AnyModel, Document, MongoField } from './mongoose-model.js';
import { itemOf } from './path-types.js';
import {
  classesOf,
  documentWith,
  layoutOf,
  type DocumentClass,
  type Layout,
  type Slot,
} from './sample-documents.js';
import { isReshaped, shownValue } from './shown-values.js';

export interface OwnJson {
  /** `path` leads to the field from the top document. */
  judged(field: MongoField, path: string): MongoField;
  readonly whyUnknown?: string;
}

interface Accessors {
  readonly getters: readonly unknown[];
  readonly setters: readonly unknown[];
  applySetters(value: unknown, document: unknown): unknown;
}

const accessorsOf = (type: SchemaType): Accessors => type as unknown as Accessors;

const sourceOf = (functions: readonly unknown[]): string =>
  functions.filter((one) => typeof one === 'function').join('\n');

const codeOfPath = (type: SchemaType): string =>
  sourceOf(
    [type, itemOf(type) ?? []]
      .flat()
      .flatMap((one) => [one.options.transform, ...accessorsOf(one).getters]),
  );

const reshapes = ({ part }: Slot): boolean => isReshaped(part.type, part.showsGetters);

export function ownJsonOf(
  schema: MongooseSchema,
  collection: AnyModel | undefined,
  showsGetters: boolean,
): OwnJson {
  const layout = layoutOf(schema, showsGetters);
  const { slots } = layout;
  const classes = lazy(() => classesOf(schema, collection));
  const code = toJsonCodeIn(layout, collection);
  const findings = probeJson(
    code ? classes().map((type) => subjectOf(type, slots, code)) : [],
    hooksIn(layout),
  );

  const masks = cachedBy((slot: Slot): boolean => {
    const top = slot.name.split('.')[0]!;
    const type = classes().find(
      (one) => schemaOf(one.prototype).pathType(top) !== 'adhocOrUndefined',
    );
    const documentFor = (values: Document): BaseDocument =>
      documentWith(type ?? classes()[0]!, slots, values);
    const getter = {
      name: slot.name,
      code: codeOfPath(slot.part.type),
      show: (values: Document) => shownAt(documentFor(values), slot),
      waysBack: hasSetters(slot) ? [(shown: unknown) => storedFor(slot, shown)] : [],
    };
    return isMask(getter, slots);
  });
  return {
    whyUnknown: findings.whyUnknown,
    judged(field, path): MongoField {
      const slot = field.shown && slots.find(({ name }) => name === path);
      return withFindings(
        slot && masks(slot) ? { ...field, mask: 'always' } : field,
        findings,
        path,
      );
    },
  };
}

const BUILT_IN_HOOKS = ['shardingPluginPostInit', 'virtualPreInit'];

/** A subdocument has `init` hooks too. */
function hooksIn({ schemas, prefixes }: Layout): LoadHook[] {
  return schemas.flatMap((schema, at) => {
    const prefix = prefixes[at]!;
    const posts = hooksOf(schema, 'post');
    const hooks = (prefix ? ['init'] : ['find', 'init']).flatMap((name) => posts.get(name) ?? []);
    hooks.push(...(hooksOf(schema, 'pre').get('init') ?? []));
    const methodNamed = methodsOf([schema.methods, schema.statics]);
    // One with three parameters handles errors.
    return hooks
      .filter(({ fn }) => fn.length < 3 && !BUILT_IN_HOOKS.includes(fn.name))
      .map(({ fn }) => ({ run: fn, methodNamed, prefix }));
  });
}

/** Empty if documents have only Mongoose's own `toJSON`, with nothing that plain rows lack. */
function toJsonCodeIn({ schemas, arrays }: Layout, collection: AnyModel | undefined): string {
  const { base } = (collection ?? schemas[0]) as { base?: AnyModel['base'] };
  const transforms = (name: 'toJSON' | 'toObject'): unknown[] =>
    [base?.get(name), ...schemas.map((one) => one.get(name))].map((options) => options?.transform);
  const models = collection ? [collection, ...Object.values(collection.discriminators ?? {})] : [];
  const isMongooses = (prototype: object): boolean =>
    [BaseDocument.prototype, base?.Document.prototype].includes(prototype as never);
  const wholes = [
    ...arrays.map(({ type }) => type),
    ...schemas.flatMap((one) => Object.values(one.paths).filter((type) => type.schema)),
  ];
  const code = [
    sourceOf([...transforms('toJSON'), ...schemas.map((one) => one.methods.toJSON)]),
    ...models.map((model) => toJsonCodeOf(model, isMongooses)),
    // Rows do not show a getter or a transform on a whole subdocument.
    ...wholes.map(codeOfPath),
  ].join('');
  return code && code + sourceOf(transforms('toObject'));
}

function subjectOf(type: DocumentClass, slots: readonly Slot[], code: string): JsonSubject {
  return {
    fields: slots,
    code,
    instanceFor(values) {
      // A getter that decrypts takes only what its setter made.
      for (const slot of slots.filter((one) => reshapes(one) && hasSetters(one)))
        values[slot.name] &&=
          attempt(() => storedFor(slot, values[slot.name])) ?? values[slot.name];
      const instance = documentWith(type, slots, values);
      const stored = BaseDocument.prototype.toObject.call(instance, AS_STORED) as Document;
      const heldAt = (slot: Slot): unknown =>
        reshapes(slot) || isBinary(slot) ? shownAt(instance, slot) : valueAt(stored, slot.indexed);
      return { instance, held: Object.fromEntries(slots.map((slot) => [slot.name, heldAt(slot)])) };
    },
  };
}

/** `toObject` gives these another form than `toJSON` does. */
const isBinary = ({ part: { type } }: Slot): boolean =>
  (itemOf(type) ?? type).instance === 'Buffer';

const AS_STORED = { transform: false, getters: false, virtuals: false, flattenMaps: true };

const hasSetters = ({ part: { type } }: Slot): boolean =>
  accessorsOf(itemOf(type) ?? type).setters.length > 0 || accessorsOf(type).setters.length > 0;

const storedFor = ({ part }: Slot, shown: unknown): unknown =>
  accessorsOf(part.type).applySetters(shown, undefined);

function shownAt(document: BaseDocument, { indexed, part }: Slot): unknown {
  const above = indexed.slice(0, -part.path.length - 1);
  const owner = indexed === part.path ? document : document.get(above, null, { getters: false });
  return shownValue(owner as BaseDocument, { path: part.path, schemaType: part.type });
}
