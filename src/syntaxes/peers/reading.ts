import type { ParameterName } from '../../ast/parameter-name.js';
import { directionNamed, splitNames } from '../../ast/sort-key.js';
import { jsonLeaf } from '../../parse/json-entries.js';
import { isListKey, type RawEntry } from '../../parse/raw-query.js';
import type { RouteFacts, SentParameter, SyntaxRoute } from '../../parse/syntax.js';
import { asText } from '../../values/as-text.js';
import { malformed } from '../entries.js';
import type { Value } from './clauses.js';

/** A number that was sent, and the name that it was sent under. */
export interface Amount {
  readonly name: string;
  readonly value: number;
}

/** One request being read. A parameter that no step takes keeps its native meaning. */
export class Reading {
  readonly facts: RouteFacts;
  private readonly found: RawEntry[] = [];
  private left: readonly SentParameter[];

  constructor(
    readonly parameters: readonly SentParameter[],
    readonly route: SyntaxRoute,
  ) {
    this.facts = route.facts;
    this.left = parameters;
  }

  get entries(): RawEntry[] {
    return [...this.found, ...this.left.map(({ native }) => native)];
  }

  takeIf(isWanted: (sent: SentParameter) => boolean): SentParameter[] {
    const taken = this.left.filter(isWanted);
    const gone = new Set(taken);
    this.left = this.left.filter((sent) => !gone.has(sent));
    return taken;
  }

  /** Takes `name=`, `name[]=` and `name[0]=`, in the order of their indexes, without the blank ones. */
  take(...names: string[]): SentParameter[] {
    const indexOf = ({ native }: SentParameter): number => Number(native.keys[0] ?? 0);
    return this.takeIf(
      ({ native: { name, keys, flaw } }) =>
        names.includes(name) && !flaw && keys.length <= 1 && keys.every(isListKey),
    )
      .filter(({ value }) => value.trim() !== '')
      .sort((a, b) => indexOf(a) - indexOf(b));
  }

  add(entries: readonly RawEntry[]): void {
    for (const entry of entries) this.found.push(entry);
  }

  set(
    name: string,
    parameter: ParameterName,
    value: string | number,
    mode?: RawEntry['mode'],
  ): void {
    this.found.push({ name, parameter, keys: [], value: asText(value)!, mode });
  }

  /** Always a 400. */
  refuse(name: string, parameter: ParameterName, reason: string, source = name): void {
    this.found.push(malformed(name, parameter, reason, source));
  }

  /** For what the peer drops, clamps or guesses: a 400, or a warning on a lenient route. */
  forgive(name: string, parameter: ParameterName, reason: string, source = name): void {
    // With a blank value, a route that does not take the parameter would let it pass.
    this.found.push({
      ...malformed(name, parameter, reason, source),
      value: reason,
      mode: 'forgiven',
    });
  }

  /** A whole number of at least `least`, under any of `names`. */
  amount(parameter: ParameterName, least: number, ...names: string[]): Amount | undefined {
    const [first, ...more] = this.take(...names);
    if (!first) return undefined;
    const [name, text] = [first.native.name, first.value.trim()];
    if (more.some(({ value }) => value.trim() !== text))
      this.forgive(name, parameter, 'is given more than once, with different values');
    if (/^[+-]?\d{1,15}$/.test(text) && Number(text) >= least) return { name, value: Number(text) };
    this.forgive(name, parameter, `must be a whole number of at least ${least}`);
    return undefined;
  }

  /** Sets the page size, and gives the one that is in force. */
  pageSize({ name, value }: Amount, verb = 'be'): number {
    const most = this.facts.maxPerPage;
    const unit = verb === 'be' ? '' : ' rows';
    if (value > most) this.forgive(name, 'perPage', `must ${verb} at most ${most}${unit}`);
    this.set(name, 'perPage', Math.min(value, most));
    return Math.min(value, most);
  }

  /** A peer's switch for deleted rows. Switched off, it means nothing, so any route takes it. */
  deleted(name: string, on: string, off: string): void {
    const isOffered = this.route.offers('deleted') && !this.route.isForeign(name);
    for (const { value } of isOffered ? this.take(name) : []) {
      if (value === on) this.set(name, 'deleted', 'with');
      else if (value !== off) this.refuse(name, 'deleted', `must be ${on} or ${off}`);
    }
    this.takeIf((sent) => sent.name === name && sent.value === off);
  }

  /** Unless native parameters ask for a page, every match is wanted. */
  unpaged(): void {
    this.set('perPage', 'perPage', '', 'unpaged');
  }

  sortKey(name: string, field: string, direction: string, source = name): void {
    const value = directionNamed(direction);
    if (value) this.found.push({ name, parameter: 'sort', keys: ['', field], value, source });
    else this.forgive(name, 'sort', 'must have the direction ASC or DESC', source);
  }

  /** The peers return a row's key whatever is selected. */
  select(name: string, fields: string, include = ''): void {
    const names = splitNames(fields).map((field) => (include ? `${include}.${field}` : field));
    this.set(name, 'fields', names.join());
    if (names.some((field) => !field.startsWith('-')))
      this.set(name, 'fields', this.facts.keyFields(include).join(), 'implied');
  }

  /** The peers add to the relations that are always loaded, where `include` replaces them. */
  include(name: string, relations: string): void {
    this.set(name, 'include', relations);
    this.set(name, 'include', this.facts.defaultIncludes.join(), 'implied');
  }
}

/** The peers hand a number to a text column as it is, so here the field's type alone reads it. */
export function valueOf(json: unknown): Value {
  const { value: text, literal } = jsonLeaf(json);
  return literal === 'number' || literal === 'boolean' ? { text } : { text, literal };
}
