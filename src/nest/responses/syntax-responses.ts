import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { Page } from '../../ast/page.js';
import { cutShort } from '../../errors/wording.js';
import { decodePairs } from '../../parse/decode-pairs.js';
import { escapeForLink, splitUrl } from '../../parse/request-url.js';
import type { AnsweredRequest, SyntaxResponse } from '../../parse/syntax.js';
import { formatOf } from '../../query/format.js';
import { rulesOf } from '../../query/origin.js';
import type { Headers, HttpResponse } from './page-headers.js';

/** How one request, in a syntax that has a response of its own, is to be answered. */
export interface SyntaxReply {
  body(page: Page<unknown>): unknown;
  headers(page: Page<unknown>, response: HttpResponse): Headers;
}

const replies = new WeakMap<object, SyntaxReply>();

export const replyTo = (request: object): SyntaxReply | undefined => replies.get(request);

export function replyInSyntax(
  request: object,
  shape: SyntaxResponse,
  url: string,
  query: DynamicQueryDto,
): void {
  const { path, queryString } = splitUrl(url);
  const answered: AnsweredRequest = {
    path: escapeForLink(path),
    parameters: decodePairs(queryString).flatMap(({ name, value = '' }) =>
      name ? { name, value } : [],
    ),
    query,
    facts: formatOf(rulesOf(query)).route.facts,
  };
  replies.set(request, {
    body: (page) => shape.body(page, answered),
    headers(page, response) {
      const values = Object.entries(shape.headers ?? {}).map(
        ([name, header]) => [name, header.value(page, answered)] as const,
      );
      const sent = [...values, [WARNINGS, warningsIn(page)]].filter(([, value]) => value);
      return sent.length > 0 ? exposed(Object.fromEntries(sent), response) : {};
    },
  });
}

const WARNINGS = 'X-Query-Warnings';
/** With this, all the headers still fit in the 4,096 bytes that nginx takes. */
const LONGEST_WARNINGS = 1500;

export const WARNINGS_HEADER = {
  [WARNINGS]: {
    schema: { type: 'string' },
    description: 'What was left out of the request: JSON, with messages by dotted path.',
  },
};

/** As many paths as fit, in ASCII, because a bare array has no place for them. */
function warningsIn({ meta }: Page<unknown>): string | undefined {
  const warnings = Object.entries(meta.warnings ?? {});
  if (!warnings[0]) return undefined;
  let room = LONGEST_WARNINGS;
  const fitting = warnings.filter((one) => (room -= asciiJson(one).length) >= 0);
  if (fitting[0]) return asciiJson(Object.fromEntries(fitting));
  const [path, [message]] = warnings[0];
  return asciiJson({ [cutShort(path)]: [cutShort(message!, 150)] });
}

const asciiJson = (value: unknown): string =>
  JSON.stringify(value).replace(
    /[^ -~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

/** A browser on another origin can read only the headers that are listed. */
function exposed(headers: Headers, response: HttpResponse): Headers {
  const earlier = response.getHeaders()['access-control-expose-headers'] ?? [];
  const names = [earlier, Object.keys(headers)].flat().join(', ');
  return { ...headers, 'Access-Control-Expose-Headers': names };
}
