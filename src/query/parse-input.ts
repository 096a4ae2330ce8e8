import type { Refuse } from '../errors/invalid-query.error.js';
import { problemNode } from '../errors/messages.js';
import { decodePairs, type Pair } from '../parse/decode-pairs.js';
import { objectEntries } from '../parse/json-entries.js';
import { parsedEntries } from '../parse/parsed-query.js';
import type { RawEntry, RawQuery } from '../parse/raw-query.js';
import { splitUrl } from '../parse/request-url.js';
import { isSent, urlQuery, type Format } from '../parse/url-query.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import type { Limits } from '../rules/options.js';
import {
  BodyBytesDto,
  ParameterCountDto,
  QueryBytesDto,
  ValueCountDto,
} from '../validate/dto/size.dto.js';
import { Report } from '../validate/report.js';
import { isPlainObject } from '../values/as-text.js';
import { formatOf } from './format.js';
import type { QuerySource } from './origin.js';

const LONGEST_USUAL_PATH = 2048;

export type Input = Pick<QuerySource, 'raw' | 'reparse'>;

export type UrlInput = Input & { readonly pairs: readonly Pair[] };

/** Parses a URL or query string, unless its size alone rules it out. */
export function parseUrl(
  url: string,
  limits: Limits,
  refuse: Refuse,
  rules?: CompiledRules,
): UrlInput {
  const parts = splitUrl(url);
  // The path is copied into each link, so it is held to the limit too.
  const pathBytes = parts.path.length - LONGEST_USUAL_PATH;
  const bytes = Math.max(Buffer.byteLength(parts.queryString), pathBytes);
  expectSize(new QueryBytesDto(bytes, limits.queryBytes), refuse);
  const pairs = decodePairs(parts.queryString);
  if (pairs.length > limits.parameters) {
    expectSize(new ParameterCountDto(pairs.filter(isSent).length, limits.parameters), refuse);
  }
  if (!rules?.settings.syntax) return { raw: urlQuery(parts, pairs), pairs };
  return { ...inSyntax(rules, refuse, (format) => urlQuery(parts, pairs, format)), pairs };
}

/** Reads the native parameters from a JSON body. */
export function parseBody(body: unknown, limits: Limits, refuse: Refuse): RawQuery {
  if (!isPlainObject(body)) throw refuse([problemNode('query', 'not_json')]);
  const entries = objectEntries(body, limits.jsonValues);
  expectSize(new ValueCountDto(entries.length, limits.jsonValues), refuse);
  expectSize(new BodyBytesDto(leastBytesOf(entries), limits.bodyBytes), refuse);
  return withoutLinks(entries);
}

/** Reads what a framework made of a query string, which may be in the route's own syntax. */
export function parseObjectInput(parsed: unknown, rules: CompiledRules, refuse: Refuse): Input {
  const raw = parseBody(parsed, rules.settings.limits, refuse);
  if (!rules.settings.syntax) return { raw };
  return inSyntax(rules, refuse, (format) =>
    withoutLinks(parsedEntries(parsed as Record<string, unknown>, raw.entries, format)),
  );
}

function inSyntax(
  rules: CompiledRules,
  refuse: Refuse,
  parse: (format: Format) => RawQuery,
): Input {
  const reparse = (current: CompiledRules): RawQuery => {
    const raw = parse(formatOf(current));
    expectSize(new ValueCountDto(raw.entries.length, current.settings.limits.jsonValues), refuse);
    return raw;
  };
  return { raw: reparse(rules), reparse };
}

export const withoutLinks = (entries: readonly RawEntry[]): RawQuery => ({
  entries,
  linkTo: () => null,
});

/** A lower bound on the size of the JSON text: each value, and each key that differs from the last entry's. */
function leastBytesOf(entries: readonly RawEntry[]): number {
  let bytes = 0;
  let earlier: readonly string[] = [];
  for (const { name, keys, value } of entries) {
    const path = [name, ...keys];
    for (const [depth, key] of path.entries())
      if (key !== earlier[depth] && !/^\d{1,4}$/.test(key)) bytes += key.length;
    bytes += Buffer.byteLength(value);
    earlier = path;
  }
  return bytes;
}

export function expectSize(dto: object, refuse: Refuse): void {
  const report = new Report(1);
  if (!report.accepts(dto, 'query')) report.throwIfFailed(refuse);
}
