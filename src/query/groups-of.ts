import { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import type { GroupRow } from '../ast/page.js';
import type { At, Item } from '../client/model-paths.js';
import type { Entries, RowOf } from '../client/names.js';

/**
 * The query of a route with `returns: 'groups'`. For it, an adapter's rows have the type of groups.
 *
 * @example
 * ```ts
 * @Get('report')
 * @DynamicQuery(trackRules, { returns: 'groups' })
 * report(@Query() query: GroupsOf<typeof trackRules>) {
 *   return paginate(this.tracks, query);
 * }
 * ```
 */
export abstract class GroupsOf<Rules> extends DynamicQueryDto {
  /** These exist in types only. */
  declare readonly '~rules'?: Rules;
  declare readonly '~groups'?: true;
}

type NameOf<Entry> = Entry extends { name: infer Name extends string }
  ? Name
  : Entry extends `${string}*`
    ? string
    : Entry & string;

type PathOf<Entry> = Entry extends { path: infer Path } ? Path : NameOf<Entry>;

/** A bucket of times is its first day, as text. Of a list, a group has one value. */
type KeyValue<Value, One = Item<Value>> = One extends Date ? Date | string : One;

/** One group under these rules. It has the keys that the client grouped by. */
export interface GroupUnder<Rules> extends GroupRow {
  group: {
    [Entry in Entries<Rules, 'groups'> as NameOf<Entry>]?: KeyValue<
      At<RowOf<Rules>, PathOf<Entry>>
    > | null;
  };
}
