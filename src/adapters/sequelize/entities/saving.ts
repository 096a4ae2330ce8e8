// Sequelize writes a changed value whole, so one that lacks keys would lose them. And `reload`,
// `increment` and `returning` read the whole row back into the instance.
import type { FindOptions, SaveOptions } from 'sequelize';
import type { FieldsNode } from '../../../ast/nodes.js';
import type { Selection } from '../../../plan/plan.js';
import { refuseSave, type Loss } from '../../../rows/entities/kept.js';
import { override } from '../../../rows/entities/lend-to-json.js';
import { relateAgain, type Tier } from '../../../rows/entities/walk.js';
import { setGetters, type Instance } from '../internals.js';
import { modelOf, reloadedLevel, removeUnplanned } from './levels.js';
import {
  junctionsOf,
  redact,
  removeAllButKey,
  trimJunction,
  trimmer,
  type Trimmed,
} from './trim-instances.js';

interface Guard {
  readonly gone: Set<string>;
  readonly losses: Map<string, Loss>;
}

const guards = new WeakMap<Instance, Guard>();

/** Owners go first, since their getters may read any field of what they hold. */
export function trimAndGuard(tiers: readonly Tier<Instance>[], asked: FieldsNode): void {
  for (const { selection, pairs } of tiers) {
    const trim = trimmer(selection, asked);
    for (const pair of pairs) {
      const { entity } = pair;
      guard(entity, selection, trim(pair), async ({ include }) => {
        const again = await relateAgain(reloadedLevel(modelOf(entity), selection), pair);
        // What the app includes by name is its own find.
        if (!include) again.forEach(removeUnplanned);
        trimAndGuard(again, asked);
      });
      for (const [junction, below] of junctionsOf(entity, selection)) {
        const guardJunction = (): void =>
          guard(junction, below, trimJunction(junction, below), guardJunction);
        guardJunction();
      }
    }
  }
}

function guard(
  instance: Instance,
  selection: Selection,
  { gone, redacted }: Trimmed,
  trimAgain: (options: FindOptions) => unknown,
): void {
  if (!guards.has(instance)) {
    guards.set(instance, { gone: new Set(), losses: new Map() });
    guardWrites(instance, selection, guards.get(instance)!);
    const { reload } = instance;
    override(instance, 'reload', async (options?: FindOptions) => {
      await reload.call(instance, options);
      if (!options?.attributes) {
        // A getter keeps the value that it had before its fields went, until they are read again.
        setGetters(instance, undefined);
        guards.get(instance)!.losses.clear();
      }
      await trimAgain(options ?? {});
      return instance;
    });
  }
  const own = guards.get(instance)!;
  for (const name of gone) own.gone.add(name);
  for (const name of redacted) own.losses.set(name, 'redacted');
}

function guardWrites(instance: Instance, selection: Selection, { gone, losses }: Guard): void {
  const { save, increment, set, where } = instance;
  const expectWhole = (names: readonly string[]): void => {
    const name = names.find((one) => losses.has(one));
    if (name) refuseSave(`${modelOf(instance).name}.${name}`, losses.get(name)!);
  };

  async function withoutReturned(write: () => Promise<unknown>): Promise<Instance> {
    const own = Object.keys(instance.dataValues);
    const absent = [...gone].filter((name) => !own.includes(name));
    await write();
    removeAllButKey(instance, absent, selection);
    // A value that the app gave a field that was left out is whole, and the app's own.
    for (const name of redact(instance, selection, gone)) losses.set(name, 'redacted');
    return instance;
  }

  override(instance, 'save', async (...given: [SaveOptions?]) => {
    expectWhole((given[0]?.fields ?? []) as string[]);
    return withoutReturned(() => save.apply(instance, given));
  });
  override(instance, 'increment', (...given: Parameters<typeof increment>) =>
    withoutReturned(() => increment.apply(instance, given)),
  );
  // `save` asks for the versioned condition last of all, when its hooks have made their changes.
  override(instance, 'where', (checksVersion?: boolean): unknown => {
    if (checksVersion) expectWhole(instance.changed() || []);
    return Reflect.apply(where, instance, [checksVersion]);
  });
  override(instance, 'set', (key: unknown, ...more: unknown[]): unknown => {
    const [name = '', inner] = typeof key === 'string' ? key.split('.') : [];
    if (inner && gone.has(name) && !(name in instance.dataValues)) losses.set(name, 'absent');
    return Reflect.apply(set, instance, [key, ...more]);
  });
}
