import type { RawEntry } from '../parse/raw-query.js';
import { leafOf } from '../parse/raw-tree.js';
import { cachedBy } from '../schema/lazy.js';
import type { ValueContext } from '../validate/context.js';
import { membersOf, type DtoClass } from './dto-shape.js';
import { nodeNamed } from '../validate/parameters/own-parameters.js';
import type { ParamRule } from '../rules/parameters/param-rule.js';
import { parseDto } from './parse-dto.js';
import { parseParam } from '../validate/parameters/parse-param.js';
import type { PipeOptions } from './settable-members.js';

/** Something that a handler takes from the URL, beside the dynamic query. */
export type Input =
  | { readonly kind: 'path' | 'single'; readonly rule: ParamRule }
  | {
      readonly kind: 'nested';
      readonly type: DtoClass;
      readonly pipes: PipesFor;
    };

/** Controllers that inherit a handler may differ in their pipes. An app adds more until it starts. */
export type PipesFor = (controller: object) => readonly PipeOptions[];

const onceStarted = cachedBy((pipes: PipesFor) => cachedBy(pipes));

export interface Sent {
  readonly controller: object;
  readonly entries: readonly RawEntry[];
  readonly pathParams: Readonly<Record<string, unknown>>;
}

export function queryNamesOf(input: Input): string[] {
  if (input.kind === 'nested') return [...membersOf(input.type).keys()];
  return input.kind === 'single' ? [input.rule.name] : [];
}

export function parseInput(context: ValueContext, input: Input, sent: Sent): unknown {
  if (input.kind === 'nested')
    return parseDto(context, sent.entries, input.type, onceStarted(input.pipes)(sent.controller));
  const { name } = input.rule;
  if (input.kind === 'single') {
    return parseParam(context, nodeNamed(context, sent.entries, name), input.rule);
  }
  const value = sent.pathParams[name];
  // Express 5 gives a wildcard as its segments.
  const text = Array.isArray(value) && !input.rule.list ? value.join('/') : value;
  return parseParam(context, text === undefined ? undefined : leafOf(name, text), input.rule);
}
