import type { FilterValue } from '../ast/nodes.js';
import { splitAtCommas } from '../ast/sort-key.js';
import { isIndex } from '../parse/raw-query.js';
import { childrenOf, type RawNode, type Sourced } from '../parse/raw-tree.js';
import type { ValueType } from '../schema/model.js';
import { toEnum } from '../values/keywords.js';
import { isBlank, parseValue, type ValueContext } from './context.js';
import { ListKeyDto } from './dto/filter.dto.js';
import { PlainValueDto } from './dto/parameter.dto.js';
import { ListLengthDto } from './dto/size.dto.js';

interface Piece extends Sourced {
  /** Whether `source` already ends in an index that the client wrote. */
  readonly indexed?: boolean;
}

/** The items of `a=1,2`, `a=1&a=2`, `a[]=1&a[]=2` or `a[0]=1&a[1]=2`. Undefined if malformed. */
export function listItems(
  context: ValueContext,
  nodes: readonly RawNode[],
  type: ValueType,
): Sourced[] | undefined {
  const { report, settings } = context;
  const pieces = piecesOf(context, nodes);
  if (!pieces) return undefined;
  const isCommaList = pieces.length === 1 && !nodes.some((node) => node.children);
  const items: Sourced[] = [];
  for (const { text, source, literal, indexed } of pieces) {
    if (
      isCommaList &&
      (literal === 'emptyArray' || (type.type === 'string' ? text === '' : isBlank(text)))
    )
      break;
    const isWhole = (literal && indexed) || !splits(text, type, isCommaList);
    for (const part of isWhole ? [text] : splitAtCommas(text)) {
      items.push({ text: part, source: indexed ? source : `${source}.${items.length}`, literal });
    }
  }
  const length = new ListLengthDto(items.length, settings.limits.listItems);
  return report.accepts(length, nodes[0]!.source) ? items : undefined;
}

export function parseItems(
  context: ValueContext,
  items: readonly Sourced[],
  type: ValueType,
): FilterValue[] | undefined {
  const values = items.map((item) => parseValue(context, item, type));
  return values.includes(undefined) ? undefined : (values as FilterValue[]);
}

function splits(text: string, { type, values = [] }: ValueType, isCommaList: boolean): boolean {
  if (type === 'string') return isCommaList;
  return type !== 'enum' || toEnum(text, values) === undefined;
}

function piecesOf({ report }: ValueContext, nodes: readonly RawNode[]): Piece[] | undefined {
  const pieces: Piece[] = [];
  let wellFormed = true;
  for (const node of nodes) {
    for (const value of node.values) pieces.push(value);
    for (const { key, source, values, children } of inIndexOrder(node)) {
      const isItem =
        report.accepts(new ListKeyDto(key), source) &&
        report.accepts(new PlainValueDto(children?.size ?? 0), source);
      wellFormed &&= isItem;
      for (const value of values) pieces.push({ ...value, indexed: key !== '' });
    }
  }
  return wellFormed ? pieces : undefined;
}

export function inIndexOrder(node: RawNode): RawNode[] {
  const position = ({ key }: RawNode): number => (isIndex(key) ? Number(key) : 1e9);
  return [...childrenOf(node)].sort((a, b) => position(a) - position(b));
}
