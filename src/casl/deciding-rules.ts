// Reads an ability. CASL 6's own `rulesToAST` ignores priority, so the rules are taken one by one.
import type { AnyAbility } from '@casl/ability';
import { within } from '../errors/expect.js';
import { isPlainObject } from '../values/as-text.js';
import { Matcher, type Condition } from './matcher.js';

export interface Rule {
  /** The rule's name in error messages. */
  readonly name: string;
  readonly inverted: boolean;
  readonly condition?: Condition;
  /** The rule has Mongo's operators. Once parsed, some of those are named like Prisma's. */
  readonly hasDollars: boolean;
  /** Set if there is a condition. */
  readonly matcher: Matcher;
}

interface SubjectClass {
  readonly name: string;
  readonly modelName?: string;
  readonly prototype: object;
}

type Subject = string | SubjectClass;

const nameOf = (subject: Subject): string =>
  typeof subject === 'string' ? subject : subject.modelName || subject.name;

/** The rules that can decide about a row, in the order that `can()` tries them. */
export function decidingRules(ability: AnyAbility, action: unknown, subject: unknown): Rule[] {
  if (typeof (ability as Partial<AnyAbility> | undefined)?.possibleRulesFor !== 'function')
    throw new TypeError('abilityScope needs a CASL ability; has a guard put it on the request?');
  if (typeof action !== 'string') throw new TypeError('abilityScope needs an action');
  if (!subject || (typeof subject !== 'string' && typeof subject !== 'function'))
    throw new TypeError('abilityScope needs a subject type: a name or a class');
  const type = detectedType(ability, subject as Subject);
  expectOneSpelling(ability, action, type);
  const all = ability.possibleRulesFor(action, type);
  const last = all.findIndex(({ conditions, fields }) => !conditions && !fields);
  let matcher: Matcher | undefined;
  return all.slice(0, last < 0 ? undefined : last + 1).map((rule) => {
    const { inverted, conditions, fields, priority } = rule;
    const call = `${inverted ? 'cannot' : 'can'} ${action} ${nameOf(type)}`;
    const name = `CASL rule ${ability.rules.length - priority} (${call})`;
    return within(name, () => {
      if (fields) throw new Error(`a scope cannot hold a rule about fields (${fields.join(', ')})`);
      const condition = rule.ast as Condition | undefined;
      if (conditions && !condition)
        throw new Error('its conditions are neither Mongo-style nor Prisma-style');
      if (condition) matcher ??= new Matcher(rule);
      return { name, inverted, condition, hasDollars: hasDollars(conditions), matcher: matcher! };
    });
  });
}

/** An ability may know the instances of a class by the class, or by its name. */
function detectedType(ability: AnyAbility, subject: Subject): Subject {
  if (typeof subject === 'string') return subject;
  try {
    const detected: unknown = ability.detectSubjectType(Object.create(subject.prototype));
    return detected === nameOf(subject) ? nameOf(subject) : subject;
  } catch {
    // The app's own detection needs more than an empty instance.
    return subject;
  }
}

/** CASL keeps the rules for a class apart from those for its name, so a `cannot` could be missed. */
function expectOneSpelling(ability: AnyAbility, action: string, type: Subject): void {
  const used = new Set(ability.possibleRulesFor(action, type));
  const subjects = new Set(ability.rules.flatMap(({ subject }) => (subject ?? []) as Subject[]));
  for (const other of subjects) {
    if (typeof other === typeof type || nameOf(other) !== nameOf(type)) continue;
    if (ability.possibleRulesFor(action, other).every((rule) => used.has(rule))) continue;
    const [missed, taken] = typeof type === 'string' ? ['class', 'name'] : ['name', 'class'];
    throw new Error(
      `CASL has rules for ${nameOf(type)} by its ${missed}, which do not count for a subject known by its ${taken}; use one of the two in the rules, in detectSubjectType and in abilityScope`,
    );
  }
}

function hasDollars(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(hasDollars);
  return (
    isPlainObject(value) &&
    Object.entries(value).some(([key, inner]) => key.startsWith('$') || hasDollars(inner))
  );
}
