import type { RawEntry } from '../parse/raw-query.js';
import { leafOf } from '../parse/raw-tree.js';
import type { ValueContext } from '../validate/context.js';
import { membersOf, type DtoClass } from './dto-shape.js';
import { nodeNamed } from './own-parameters.js';
import type { ParamRule } from './param-rule.js';
import { parseDto } from './parse-dto.js';
import { parseParam } from './parse-param.js';
import type { PipeOptions } from './settable-members.js';
import { validateDto } from './validate-dto.js';

/** Something that a handler takes from the URL, beside the dynamic query. */
export type Input =
  | { readonly kind: 'path' | 'single'; readonly rule: ParamRule }
  | {
      readonly kind: 'nested';
      readonly type: DtoClass;
      /** The app's pipes are known only once the app is initialised. */
      readonly pipes: () => readonly PipeOptions[];
    };

export interface Sent {
  readonly entries: readonly RawEntry[];
  readonly pathParams: Readonly<Record<string, unknown>>;
}

export function queryNamesOf(input: Input): string[] {
  if (input.kind === 'nested') return [...membersOf(input.type).keys()];
  return input.kind === 'single' ? [input.rule.name] : [];
}

export function parseInput(context: ValueContext, input: Input, sent: Sent): unknown {
  if (input.kind === 'nested') {
    const nodes = queryNamesOf(input).flatMap(
      (name) => nodeNamed(context, sent.entries, name) ?? [],
    );
    const instance = parseDto({ ...context, pipes: input.pipes() }, nodes, input.type);
    validateDto(context.report, instance);
    return instance;
  }
  const { name } = input.rule;
  if (input.kind === 'single') {
    return parseParam(context, nodeNamed(context, sent.entries, name), input.rule);
  }
  const text = sent.pathParams[name];
  return parseParam(context, text === undefined ? undefined : leafOf(name, text), input.rule);
}
