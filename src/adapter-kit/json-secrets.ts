// The app runs a translator's query itself, so nothing takes the sensitive keys out of its JSON.
import { expectList, unknownName, within } from '../errors/expect.js';
import type { FieldRef, Selection } from '../plan/plan.js';
import type { BoundQuery } from '../query/bound-query.js';
import { joinPath, resolvePath } from '../schema/resolve-path.js';

export interface JsonOption {
  /**
   * The paths of the JSON fields that hold no sensitive key, and so may be returned whole.
   * A `trusted` or built query leaves out the JSON fields that it does not name.
   */
  readonly jsonWithoutSecrets?: readonly string[];
}

/** Binary values and intervals are opaque too, but they can be sorted. So can `jsonb`, on Prisma. */
const mayHoldKeys = ({ field }: FieldRef): boolean =>
  field.type === 'opaque' && (!field.sortable || field.isConverted === true || 'json' in field);

/**
 * Refuses JSON that the app has not vouched for. The app's own query leaves out what it does not
 * name instead, as it does a field that looks like a secret.
 */
export function withoutSecretsInJson(
  selection: Selection,
  query: BoundQuery,
  { jsonWithoutSecrets }: JsonOption,
): Selection {
  const vouched = within('jsonWithoutSecrets', () =>
    expectList(jsonWithoutSecrets).map((path) => {
      if (resolvePath(query.model, path)?.field) return path;
      throw unknownName('a field', path, [...query.model.fields.keys()]);
    }),
  );
  return checked(selection, query, vouched);
}

function checked(selection: Selection, query: BoundQuery, vouched: readonly string[]): Selection {
  const { path: level, sensitive } = selection;
  const { kind, paths } = query.ast.fields;
  const fields = selection.fields.filter((ref) => {
    const path = joinPath(level, ref.field.name);
    if (!mayHoldKeys(ref) || sensitive.isEmpty) return true;
    if (vouched.includes(path)) return expectNoListedPart(selection, ref);
    if (query.rules.settings.isTrusted && !(kind === 'only' && paths.includes(path))) return false;
    expectNoListedPart(selection, ref);
    throw new Error(
      `A translator cannot take sensitive keys, such as "${sensitive.names.at(-1)}", out of "${path}"; ` +
        `leave that field out, use paginate, or if it holds none, pass the option jsonWithoutSecrets: ['${path}']`,
    );
  });
  const includes = selection.includes.map((include) => ({
    ...include,
    selection: checked(include.selection, query, vouched),
  }));
  return { ...selection, fields, includes };
}

/** A dotted path in `sensitiveFields` says that the value does hold a secret. */
export function expectNoListedPart({ path, sensitive }: Selection, { field }: FieldRef): true {
  const part = field.type === 'opaque' && sensitive.leadingInto(field.name);
  if (!part) return true;
  throw new Error(
    `A translator cannot take the sensitive "${part}" out of "${joinPath(path, field.name)}"; leave that field out, or use paginate`,
  );
}
