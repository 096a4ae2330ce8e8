import type { Refuse } from '../../errors/invalid-query.error.js';
import { problemNode } from '../../errors/messages.js';
import { isImplied } from '../../parse/raw-query.js';
import { expectSize, parseBody, withoutLinks, type Input } from '../../query/parse-input.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import { BodyBytesDto } from '../../validate/dto/size.dto.js';
import type { HttpRequest } from '../pipes/carrier.js';
import { wasUtf8 } from './body-encoding.js';

/** Parameters in the URL count too, so that none is dropped. */
export function withBody(
  { raw }: Input,
  request: HttpRequest,
  { settings }: CompiledRules,
  refuse: Refuse,
): Input {
  const { headers, body } = request;
  const bytes = Number(headers['content-length'] ?? 0);
  const isEmpty = bytes === 0 && headers['transfer-encoding'] === undefined;
  if (!isEmpty && !/json/i.test(String(headers['content-type'])))
    throw refuse([problemNode('query', 'not_json')]);
  expectSize(new BodyBytesDto(bytes, settings.limits.bodyBytes), refuse);
  const { entries } = parseBody(isEmpty ? (body ?? {}) : body, settings.limits, refuse);
  if (!wasUtf8(request) && entries.some(({ value }) => value.includes('\ufffd')))
    throw refuse([problemNode('query', 'bad_body_encoding')]);
  return { raw: withoutLinks([...raw.entries.filter((entry) => !isImplied(entry)), ...entries]) };
}

/** Node reads a request line as Latin-1, so bytes that were sent unescaped are escaped here. */
export function urlOf({ originalUrl, url }: HttpRequest): string {
  return (originalUrl ?? url).replace(
    /[\x80-\xff]/g,
    (byte) => `%${byte.charCodeAt(0).toString(16)}`,
  );
}
