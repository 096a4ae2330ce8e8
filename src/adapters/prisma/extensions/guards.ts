// Prisma runs a model's query extensions for its own calls alone: not for a relation inside another
// model's call, and those of `findMany` not for `count`. So what they hide becomes a condition.
import { timeoutUnavailable } from '../../../back-end/driver-errors.js';
import type { ScopedRelation, Where } from '../../../plan/plan.js';
import type { Model } from '../../../schema/model.js';
import type { Reach } from '../choice/reach.js';
import { delegateOf, type Client } from '../client.js';
import { callbacksOf, isPlain, isReplaced } from '../internals.js';
import { amongKeys, asNative, keyFrom, mostKeys } from '../queries/keys.js';
import { ANY_MODEL, probe, type Probed } from './probe.js';
import { delegateName, type PrismaModel } from '../schema/prisma-model.js';
import { Narrowing } from './narrowing.js';
import type { PrismaObject } from '../values.js';

/** What the extensions of a client hide from one call. */
export class Guards {
  /** The names of the models whose values only `findMany` gives as the app shows them. */
  readonly mapped = new Set<string>();
  private readonly asked = new Map<Model, Promise<unknown>>();
  private readonly known = new Map<Model, Where>();
  private readonly narrowing = new Narrowing(({ target }) => this.known.get(target)!);
  private ofRoot: Promise<Probed> | undefined;
  private rootKeys: Promise<Where> | undefined;

  constructor(
    private readonly client: Client,
    private readonly root: PrismaModel,
    private readonly base: PrismaObject | undefined,
    private readonly statementTimeout: number | undefined,
  ) {}

  /** The app's and the extensions' conditions on the route's own rows. */
  async conditions(): Promise<PrismaObject[]> {
    const { where } = await this.probedRoot();
    // With the app's condition on top, a client's cannot replace or switch off the extension's.
    return where ? [this.base ?? {}, where] : this.base ? [this.base] : [];
  }

  /** For `count` and `groupBy`: the rows that are left after an extension has filtered `findMany`'s result. */
  async forCounting(): Promise<Where> {
    const { dropsRows, where = this.base } = await this.probedRoot();
    return !dropsRows || (this.rootKeys ??= this.amongFound(this.root, where));
  }

  /** The copy of `read` that `copy` makes, in which each relation lacks the rows that extensions hide. */
  async narrowed<Read>(read: Read, copy: (narrowing: Narrowing) => Read): Promise<Read> {
    if (isPlain(this.client)) return read;
    const targets = new Set<PrismaModel>();
    copy(new Narrowing(({ target }) => Boolean(targets.add(target as PrismaModel))));
    for (const target of targets) {
      if (!this.asked.has(target)) this.asked.set(target, this.learn(target));
      await this.asked.get(target);
    }
    return copy(this.narrowing);
  }

  /** For a model whose rows come from its own `findMany`, so that its extensions run by themselves. */
  async expectTimeoutOn(model: PrismaModel): Promise<void> {
    if (this.statementTimeout) await this.probed(model, ANY_MODEL);
  }

  private probedRoot(): Promise<Probed> {
    return (this.ofRoot ??= this.probed(this.root, delegateName(this.root.name), this.base));
  }

  private async probed(model: PrismaModel, peer: string, where?: PrismaObject): Promise<Probed> {
    const probed = await probe(this.client, model, peer, where);
    // A transaction of ours would not hold its statement, or would take it off a replica.
    if (probed.isSentElsewhere && this.statementTimeout && model.datamodel.provider !== 'sqlite')
      throw timeoutUnavailable(
        `${delegateName(model.name)}.findMany, which an extension sends in a transaction of its own or through another client`,
      );
    if (probed.mapsRows) this.mapped.add(model.name);
    return probed;
  }

  private async learn(model: PrismaModel): Promise<void> {
    const { where, dropsRows } = await this.probed(model, ANY_MODEL);
    this.known.set(
      model,
      dropsRows ? await this.amongFound(model, where) : !where || asNative(where),
    );
  }

  private async amongFound(model: PrismaModel, where: PrismaObject = {}): Promise<Where> {
    const delegate = delegateOf(this.client, model);
    if ((await delegate.count({ where })) > mostKeys(model))
      throw new Error(
        `An extension of ${delegateName(model.name)}.findMany replaces or filters its result, which counts and relations can follow for at most ${mostKeys(model)} rows. ` +
          'Hide rows by a condition, as in `return query({ ...args, where: { AND: [args.where ?? {}, { ... }] } })`, or pass a client without that extension',
      );
    const select = Object.fromEntries(model.key.map((name) => [name, true]));
    const rows = await delegate.findMany({ where, select });
    return amongKeys(
      model,
      rows.map((row) => keyFrom(model.key.map((name) => row[name]))),
      true,
    );
  }
}

/** For the translator, which cannot wait for an extension. A relation's scope is trusted to hide the same rows. */
export function refusingExtended(client: Client): Narrowing {
  const shared = callbacksOf(client, ANY_MODEL, 'findMany');
  return new Narrowing(({ name, target, scope }: ScopedRelation) => {
    const own = callbacksOf(client, delegateName(target.name), 'findMany');
    if (scope !== undefined || own.length === shared.length) return true;
    throw new Error(
      `Prisma would not run the query extension of ${target.name} for the relation "${name}". Use paginate, or give that relation a scope in \`relationScopes\``,
    );
  });
}

/** An access rule judges the value that rows show, which no filter reaches if an extension replaces it. */
export function expectJudgedAsStored(client: Client, { judged }: Reach): void {
  const [model, field] = judged.find(([{ name }, one]) => isReplaced(client, name, one)) ?? [];
  if (model)
    throw new Error(
      `An access rule cannot test "${field}": a result extension of ${model.name} decides what its rows hold`,
    );
}
