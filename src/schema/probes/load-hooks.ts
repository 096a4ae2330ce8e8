// What a model's load hooks hide. They never run on plain rows, and they may log, count or query,
// so they are not tried on made-up rows as a `toJSON` is. Their source is read instead.
import type { Field } from '../model.js';
import { argumentsAt, expressionAt, isDeclaredIn, normalised } from './source-text.js';

/**
 * A hook that plain rows do not run: TypeORM's `@AfterLoad` and `afterLoad`, Sequelize's
 * `afterFind`, Mongoose's `post('find')` and `init` hooks, or MikroORM's `onLoad`.
 *
 * A function whose result becomes a property is taken to change nothing else. TypeORM's subscribers
 * are known only from a route's first request on, so Swagger still lists the fields that they
 * change.
 */
export interface LoadHook {
  readonly run: unknown;
  /** The app's own method of this name, which the hook may call. */
  readonly methodNamed: (name: string) => unknown;
  /** For a hook of an embedded object: the path to that, with a dot at its end. */
  readonly prefix?: string;
}

export interface HookFindings {
  /** Whether a hook sets or deletes what is at a path, or a part of it. */
  changes(path: string, field: Pick<Field, 'type'>): boolean;
  readonly whyUnknown?: string;
}

/** A property that some code may change: `root.path`. */
interface Touch {
  readonly root: string;
  readonly path: string;
  /** Other code only gets its value, and so can change nothing but the inside of an object. */
  readonly isPassed?: boolean;
}

const NAME = String.raw`[\w$#]+`;
const TARGET = String.raw`(${NAME}|[)\]])((?:\.${NAME})*)(\[[^\]]*\])?`;
const DELETION = new RegExp(String.raw`\bdelete\s+${TARGET}`, 'g');
const ASSIGNMENT = new RegExp(String.raw`${TARGET}\s*(?:(?:[-+*/%]|&&)?=(?![=>])|\+\+|--)`, 'g');
const DESTRUCTURING = /[[{]([^=;()]*)[\]}]\s*=(?![=>])/g;
const MEMBER = new RegExp(String.raw`(${NAME})((?:\.${NAME})+)`, 'g');
const CALL = new RegExp(String.raw`(new\s+)?((?:${NAME})?(?:\.${NAME})*)\s*\(`, 'g');

const SETTERS = /^(\$?set|setDataValue|setAttributes|overwrite|unset)$/;
const SHRINKERS = /^(splice|pop|shift|fill|clear|delete|pull)$/;
const KEYWORDS =
  /^(if|for|while|switch|catch|function|async|return|typeof|void|await|of|in|__awaiter)?$/;
const READERS =
  /^(Array|Boolean|Buffer|Date|JSON|Math|Number|Promise|String|parse(Int|Float))\b|^Object\.(keys|values|entries|hasOwn)$|\.(log|debug|info|warn|error|verbose|get|getDataValue)$/;

export function readLoadHooks(hooks: readonly LoadHook[]): HookFindings {
  const readings = hooks.map((hook) => new Reading(hook));
  const [why] = readings.flatMap(({ doubts }) => doubts);
  return {
    changes: (path, { type }) => readings.some((one) => one.changes(path, type === 'opaque')),
    whyUnknown: why && `a load hook ${why}, and plain rows do not run it`,
  };
}

/** Finds the methods that `owners` have, other than those that they inherit from the ORM's `bases`. */
export const methodsOf =
  (owners: readonly unknown[], bases: readonly object[] = []): LoadHook['methodNamed'] =>
  (name) =>
    owners
      .map((owner) => methodOn(owner, name))
      .find(
        (method) =>
          method && ![{}, Object, ...bases].some((base) => methodOn(base, name) === method),
      );

/** No getter runs. */
function methodOn(owner: unknown, name: string): unknown {
  if (!owner) return undefined;
  const own = Object.getOwnPropertyDescriptor(owner, name);
  if (!own) return methodOn(Object.getPrototypeOf(owner), name);
  return typeof own.value === 'function' ? own.value : undefined;
}

/** What one hook, and the app's methods that it calls, may do to a row. */
class Reading {
  /** What the hook does that could change any field. */
  readonly doubts: string[] = [];
  private readonly touches: Touch[] = [];
  private readonly sources = new Map<unknown, string>();

  constructor(private readonly hook: LoadHook) {
    this.read(hook.run);
  }

  changes(full: string, hasParts: boolean): boolean {
    const { prefix = '' } = this.hook;
    if (!full.startsWith(prefix)) return false;
    const field = full.slice(prefix.length);
    const [last, owner] = field.split('.').reverse();
    const isAtOrBelow = (inner: string, outer: string): boolean =>
      `${inner}.`.startsWith(`${outer}.`);
    return this.touches.some(({ root, path, isPassed }) => {
      if (isAtOrBelow(path, field)) return hasParts || !isPassed;
      if (isAtOrBelow(field, path)) return true;
      // A variable may stand for the field's value, or for the embedded object that holds it.
      if (root === last) return hasParts;
      const isOwnerNamed = owner && [...this.sources.values()].some((code) => code.includes(owner));
      return root !== 'this' && !isPassed && Boolean(isOwnerNamed) && isAtOrBelow(path, last!);
    });
  }

  private read(run: unknown): void {
    if (this.sources.has(run)) return;
    const code = normalised(String(run));
    this.sources.set(run, code);
    if (code.includes('[native code]')) return void this.doubts.push('has no source to read');
    for (const [, root, path, key] of code.matchAll(DELETION)) this.write(root!, path!, key);
    for (const [, targets] of code.matchAll(DESTRUCTURING))
      for (const [, root, path] of targets!.matchAll(MEMBER)) this.write(root!, path!);
    // A value that is made for a property, even from the whole row, hides nothing but that property.
    let statements = code;
    for (const { 0: text, 1: root, 2: path, 3: key, index } of code.matchAll(ASSIGNMENT)) {
      if (!path && !key) continue;
      const start = index + text.length;
      const value = text.endsWith('=') ? expressionAt(code, start) : '';
      if (!keepsValue(root! + path!, value)) this.write(root!, path!, key);
      statements =
        statements.slice(0, start) +
        ' '.repeat(value.length) +
        statements.slice(start + value.length);
    }
    for (const { 0: text, 1: isNew, 2: callee, index } of statements.matchAll(CALL)) {
      const { values, end } = argumentsAt(statements, index + text.length);
      const isDeclaration = /^\s*\{/.test(statements.slice(end));
      if (!isNew && !isDeclaration && !KEYWORDS.test(callee!)) this.call(callee!, values, code);
    }
  }

  /** `path` starts with a dot, and `key` is a computed one after it. */
  private write(root: string, path: string, key?: string): void {
    const own = withoutHolders(path);
    if (own && own !== 'toJSON') this.touches.push({ root, path: own });
    else if (path || key) this.doubts.push(`changes ${root}${path}${key ?? ''}`);
  }

  private call(callee: string, values: readonly string[], code: string): void {
    const [, root = '', path = '', name = ''] = /^(?:([^.]*)(.*)\.)?([^.]*)$/.exec(callee)!;
    if (root === 'super') return void this.doubts.push(`calls ${callee}`);
    const method = root && !withoutHolders(path) && this.hook.methodNamed(name);
    if (method) return this.read(method);
    if (SETTERS.test(name) && callee !== 'Reflect.set')
      return this.writeKeys(root, path, values[0]);
    if (/^(Object\.(assign|definePropert\w+)|Reflect\.(set|\w+Property))$/.test(callee)) {
      const [, target = '', inner = ''] = /^([^.]*)(.*)$/.exec(values[0] ?? '')!;
      const sources = name === 'assign' ? values.slice(1) : values.slice(1, 2);
      return sources.forEach((keys) => this.writeKeys(target, inner, keys));
    }
    if (SHRINKERS.test(name) && withoutHolders(path)) return this.write(root, path);
    if (READERS.test(callee) || (callee === name && isDeclaredIn(code, name))) return;
    const isOfList =
      callee !== name && [[], '', new Map(), new Set()].some((one) => name in Object(one));
    if (isOfList && !/^(forEach|map|flatMap)$/.test(name)) return;
    if (!isOfList && withoutHolders(path))
      this.touches.push({ root, path: withoutHolders(path), isPassed: true });
    for (const value of values) {
      const [, given, inner] =
        /^(?:\.\.\.)?([a-z_$][\w$]*)([\w$.]*)(?:\[\w+\])?$/i.exec(value) ?? [];
      if (!given || /^(null|undefined|true|false)$/.test(given)) continue;
      const passed = isOfList && inner && this.hook.methodNamed(inner.split('.').at(-1)!);
      if (passed) this.read(passed);
      else if (isOfList && !inner && isDeclaredIn(code, given)) continue;
      else if (isOfList || !withoutHolders(inner!)) this.doubts.push(`calls ${callee}(${value})`);
      else this.touches.push({ root: given, path: withoutHolders(inner!), isPassed: true });
    }
  }

  /** `keys` is the source of a name, or of an object with the names as its keys. */
  private writeKeys(root: string, path: string, keys = ''): void {
    const members = keys.startsWith('{') ? argumentsAt(keys, 1).values : [keys];
    const pattern = keys.startsWith('{') ? /^'?([\w$.]+)'?\s*(?::|\(|$)/ : /^'([\w$.]+)'$/;
    for (const member of members) {
      const name = member.startsWith('...') ? undefined : pattern.exec(member)?.[1];
      if (name) this.write(root, `${path}.${name}`);
      else this.write(root, path, `[${member}]`);
    }
  }
}

/** The ORMs keep a row's values, or an event its row, under these names. */
const withoutHolders = (path: string): string =>
  path.replace(/^(\.(entity|dataValues|_doc)\b)*\.?/, '');

/** A value that only gives the property another type, or a default. */
function keepsValue(property: string, value: string): boolean {
  const shape = value.replaceAll(property, '@').replace(/\s/g, '');
  return /^(\+@|(Number|String|Boolean|parse(Int|Float)|newDate)\(@(,10)?\)|@(\?\?|\|\|).*)$/.test(
    shape,
  );
}
