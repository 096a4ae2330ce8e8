import type { Refuse } from '../../errors/invalid-query.error.js';
import { problemNode } from '../../errors/messages.js';
import { cutShort } from '../../errors/wording.js';
import { isReadable } from '../../parse/query-leaves.js';
import { isImplied, type RawEntry, type RawQuery } from '../../parse/raw-query.js';
import { splitUrl } from '../../parse/request-url.js';
import {
  expectSize,
  parseBody,
  parseUrl,
  withoutLinks,
  type Input,
  type UrlInput,
} from '../../query/parse-input.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import { BodyBytesDto } from '../../validate/dto/size.dto.js';
import type { HttpRequest } from '../pipes/carrier.js';
import type { BodyLayout } from '../routes/body-layout.js';
import type { Route } from '../routes/compile-route.js';
import { queryIn } from './query-in-body.js';
import { readAs, rootOf } from './read-names.js';
import { rewrittenUrlOf, urlOf } from './request-urls.js';
import { storedQueries } from './server-query.js';
import { hasContent, isUnparsed, mediaTypeOf } from './unparsed-body.js';

export { urlOf };

/** The parameters of the URL as the app rewrote it, with links to the URL that the client sent. */
export function readUrl(
  route: Route,
  request: HttpRequest,
  refuse: Refuse,
  rules?: CompiledRules,
): UrlInput {
  const { limits } = rules?.settings ?? route.inherited;
  const url = urlOf(request);
  const sent = parseUrl(url, limits, refuse, rules);
  if (request.url === (request.originalUrl ?? request.url)) return sent;
  const [before, after] = [url, rewrittenUrlOf(request)].map((one) => splitUrl(one).queryString);
  if (before === after) return sent;

  const parse = (parts: readonly string[]): UrlInput =>
    parseUrl(`?${parts.join('&')}`, limits, refuse, rules);
  const rewritten = parse([after!]);
  // Express 4 parses before any middleware, so there a rewrite need not repeat the client's query.
  const names = new Set(rewritten.pairs.map(({ name }) => name));
  const stored = new Set(storedQueries(request).flatMap(Object.keys).map(rootOf));
  const kept = before!.split('&').filter((_, at) => {
    const { name, value = '' } = sent.pairs[at] ?? {};
    const pair = { name, value };
    const isLeftOut = isReadable(pair) && !names.has(name) && stored.has(rootOf(pair.name));
    return isLeftOut && readAs(pair, route, rules) !== undefined;
  });
  const input = kept.length > 0 ? parse([...kept, after!]) : rewritten;
  const linkTo: RawQuery['linkTo'] = (...place) => sent.raw.linkTo(...place);
  return { ...mapped(input, ({ entries }) => ({ entries, linkTo })), pairs: input.pairs };
}

/** Parameters in the URL count too, so that none is dropped. */
export function withBody(
  url: Input,
  request: HttpRequest,
  layout: BodyLayout,
  rules: CompiledRules,
  refuse: Refuse,
): Input {
  const { settings } = rules;
  const { headers, body } = request;
  const isEmpty = !hasContent(request);
  if (!isEmpty && !/json/i.test(String(headers['content-type'])))
    throw refuse([problemNode('query', 'not_json')]);
  if (!isEmpty && isUnparsed(request))
    throw refuse([problemNode('query', 'not_json', { type: cutShort(mediaTypeOf(request)) })]);
  const bytes = Number(headers['content-length'] ?? 0);
  expectSize(new BodyBytesDto(bytes, settings.limits.bodyBytes), refuse);
  const query = queryIn(isEmpty ? (body ?? {}) : body, layout, rules, refuse);
  const { entries } = parseBody(query, settings.limits, refuse);
  // Body parsers put U+FFFD in place of bytes that are not UTF-8, and a filter on that finds nothing.
  if (entries.some(({ value }) => value.includes('\ufffd')))
    throw refuse([problemNode('query', 'bad_body_encoding')]);
  return mapped(url, (raw) => {
    const inUrl = raw.entries.filter((entry) => !isImplied(entry));
    return withoutLinks(inUrl.length > 0 ? [...inUrl, ...entries.map(asInBody)] : entries);
  });
}

const asInBody = (entry: RawEntry): RawEntry => ({ ...entry, inBody: true });

function mapped({ raw, reparse }: Input, change: (raw: RawQuery) => RawQuery): Input {
  return { raw: change(raw), reparse: reparse && ((rules): RawQuery => change(reparse(rules))) };
}
