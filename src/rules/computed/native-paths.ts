// The paths that a native field names are in a function, so it is tried once with samples.
import type { SqlPiece } from '../../ast/filter-object.js';
import { unknownName, within } from '../../errors/expect.js';
import type { FieldType, Model } from '../../schema/model.js';
import { attempt } from '../../schema/probes/attempt.js';
import {
  expectFollowed,
  joinPath,
  pathOf,
  relationsAlong,
  resolvePath,
} from '../../schema/resolve-path.js';
import { toManyDepth } from '../catalogue.js';
import type { ParamOptions } from '../parameters/param-rule.js';
import type { NativeRule } from './native-rule.js';

const NO_PIECE: SqlPiece = { sqlPiece: '' };

/** Stands for a request: it has every member, and can be called. */
const ANYTHING: unknown = new Proxy(() => undefined, {
  get: (_, key) => (key === Symbol.toPrimitive ? (): string => '' : ANYTHING),
  apply: () => ANYTHING,
});

const SAMPLES: Partial<Record<FieldType, unknown>> = {
  int: 1,
  float: 1,
  boolean: true,
  datetime: new Date(0),
};

function sampleOf({ type = 'string', list, default: usual, enum: members }: ParamOptions): unknown {
  const one = members ? Object.values(members).at(-1) : (SAMPLES[type] ?? '1');
  return usual ?? (list ? [one] : one);
}

/** The paths that `sql` gives to `column`, as far as it runs on samples. */
export function pathsNamedBy({ sql, params = {} }: NativeRule): string[] {
  const paths: string[] = [];
  const samples = Object.entries(params).map(([name, options]) => [name, sampleOf(options)]);
  const given = { params: Object.fromEntries(samples), request: ANYTHING };
  attempt(() =>
    sql?.(
      () => NO_PIECE,
      (path) => (paths.push(String(path)), NO_PIECE),
      given,
    ),
  );
  return paths;
}

/** `model` holds the native field `name`, and the computed fields that it may be made from. */
export function expectSoundPaths(model: Model, name: string, users: readonly string[] = []): void {
  const computed = resolvePath(model, name)?.field?.computed;
  if (computed?.kind !== 'native') return;
  if (users.includes(name)) throw new Error(`"${name}" is made from itself`);
  for (const path of computed.paths) {
    within('sql', () => expectColumn(model, path));
    expectSoundPaths(model, path, [...users, name]);
  }
}

function expectColumn(model: Model, path: string): void {
  const resolved = resolvePath(model, path);
  if (!resolved) {
    expectFollowed(model, path);
    const passed = relationsAlong(model, path);
    const names = (passed.at(-1)?.target ?? model).fields.keys();
    const known = Array.from(names, (one) => joinPath(pathOf(passed), one));
    throw unknownName(`in ${model.name}`, path, known);
  }
  if (!resolved.field) throw new Error(`"${path}" is a relation; name its field`);
  if (toManyDepth(resolved) > 0)
    throw new Error(
      `"${path}" goes through a to-many relation. For a value in each of its rows, list the relation in includes, and start the computed field's name with its path`,
    );
}
