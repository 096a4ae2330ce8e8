import type { ErrorNode } from './error-node.js';
import { advice, listed, type Alternatives } from './wording.js';

type Max = { readonly max: number };
type Named = { readonly name: string };
type Relative = { readonly relative?: true };

const RELATIVE_TIME =
  'must be a time such as now-7d or now-1M/M, within the years 1 to 9999; it has at most 8 steps, in s, m, h, d, w, M or y, and after / comes d, w, M, Q or y';

/** Every problem that the library reports: its code, and its message made from its parameters. */
export const MESSAGES = {
  query_too_long: ({ max }: Max) => `must be at most ${max} bytes long`,
  too_many_parameters: ({ max }: Max) => `must have at most ${max} parameters`,
  bad_encoding: () => 'has a broken percent escape or is not UTF-8; write % as %25',
  encoded_twice: () => 'has brackets that were percent-encoded twice',
  malformed_name: () => 'has a malformed name; write it as name[key][key]=value',
  unknown_parameter: (name: Alternatives) => `is not a known parameter; ${advice(name)}`,
  forbidden_parameter: () => 'is not allowed on this route',
  unsupported_parameter: () => 'is not supported on this route',
  body_too_long: ({ max }: Max) => `must be at most ${max} bytes of JSON`,
  too_many_values: ({ max }: Max) => `must have at most ${max} values`,
  not_json: ({ type, malformed }: { type?: string; malformed?: boolean }) =>
    malformed
      ? 'could not be parsed as a JSON object; check its syntax'
      : type === undefined
        ? 'must be a JSON object, sent as application/json'
        : `was not read, because the server has no body parser for ${type}${type === 'application/json' ? '' : '; send it as application/json'}`,
  bad_body_encoding: () => 'must be encoded in UTF-8',
  malformed_value: ({ reason }: { reason: string }) => reason,
  unexpected_brackets: () => 'takes a plain value, with nothing nested in it',
  unexpected_null: () => 'must not be null',
  not_text: () => 'must be text; put it in quotes',
  rounded_number: () => 'has more digits than a JSON number keeps; put it in quotes',
  empty_group: () => 'must hold at least one condition',
  required: () => 'is required',
  needs_keys: ({ allowed }: Pick<Alternatives, 'allowed'>) =>
    `needs a key in brackets; use one of: ${listed(allowed)}`,
  unreadable_value: () => 'has a value that cannot be read',
  not_an_array: () => 'must be an array',
  not_an_object: () => 'must be an object',
  conflicting_values: () => 'is given more than once, with different values',
  conflicting_parameters: ({ other }: { other: string }) => `cannot be combined with ${other}`,

  filter_needs_field: () => 'needs a field in brackets, as in [field]=value or [field][op]=value',
  needs_condition: () => 'must leave out some rows; to act on all of them, send all=true',
  not_filterable: (name: Alternatives) => `is not filterable; ${advice(name)}`,
  operator_not_allowed: ({ suggestion, allowed }: Alternatives) =>
    `is not an allowed operator; ${suggestion ? `did you mean "${suggestion}"? Use` : 'use'} one of: ${listed(allowed)}`,
  operator_required: ({ allowed }: Pick<Alternatives, 'allowed'>) =>
    `needs an operator in brackets; use one of: ${listed(allowed)}`,
  ambiguous_branches: () => 'is ambiguous; give every branch an index, as in [0] and [1]',
  quantifier_needs_many: () => 'applies only to a to-many relation',
  quantifier_needs_nesting: () =>
    'is behind another to-many relation; nest the quantifiers, as in [a][some][b][some]',
  too_many_conditions: ({ max, times }: Max & { times?: true }) =>
    `must have at most ${max} conditions${times ? ', and each day, month or relative time in a list counts as one; list fewer, or use between' : ''}`,
  too_many_json_keys: ({ max }: Max) =>
    `must name at most ${max} different JSON keys, counted over the whole request`,
  groups_too_deep: ({ max }: Max) => `must have at most ${max} levels of nested groups`,
  bad_list_index: () => 'is not a list item; write [] or an index, as in [0]',
  list_too_long: ({ max }: Max) => `must have at most ${max} items`,
  too_many_list_items: ({ max }: Max) => `must have at most ${max} items in all its lists`,
  too_many_subqueries: ({ max }: Max) =>
    `would take more than ${max} subqueries; send fewer conditions on relations`,
  needs_two_values: () => 'must be two values, as in 1,10',

  value_too_long: ({ max }: Max) => `must be at most ${max} characters long`,
  bad_character: () => 'must not contain a NUL character or half a surrogate pair',
  dangling_escape: () => 'must not end in a lone \\; write \\\\ for a backslash',
  too_many_wildcards: ({ max }: Max) => `must have at most ${max} % wildcards`,
  not_an_integer: () => 'must be an integer',
  not_a_number: () => 'must be a number, such as 1.5',
  not_a_decimal: () => 'must be a decimal number, such as 9.99',
  too_small: ({ min }: { min: number | string }) => `must be at least ${min}`,
  too_large: ({ max }: { max: number | string }) => `must be at most ${max}`,
  too_close_to_zero: () => 'is too close to zero to be represented',
  too_many_digits: ({ precision, scale }: { precision: number; scale: number }) =>
    `must have at most ${precision} digits, ${scale} of them after the point`,
  not_a_boolean: () => 'must be true or false',
  not_in_enum: ({ allowed }: { allowed: readonly (string | number)[] }) =>
    `must be one of: ${listed(allowed)}`,
  not_a_uuid: () => 'must be a UUID, such as 123e4567-e89b-12d3-a456-426614174000',
  not_an_object_id: () => 'must be an ObjectId of 24 hexadecimal digits',
  not_a_date: ({ relative }: Relative) =>
    relative ? RELATIVE_TIME : 'must be a real date in the form YYYY-MM-DD, such as 2024-03-31',
  not_a_datetime: ({ relative }: Relative) =>
    relative
      ? RELATIVE_TIME
      : 'must be a real date or time in ISO 8601 form, such as 2024-03-31 or 2024-03-31T14:30:00Z',
  not_a_time: () => 'must be a time of day, such as 09:30 or 09:30:15',
  not_a_time_zone: () => 'must be the name of an IANA time zone, such as Europe/Berlin',
  not_an_ip_address: () => 'must be an IP address, such as 192.0.2.1 or 2001:db8::/32',
  not_a_mac_address: () => 'must be a MAC address, such as 08:00:2b:01:02:03',

  too_many_search_words: ({ max }: Max) => `must have at most ${max} words`,
  not_searchable: (field: Alternatives) => `is not searchable; ${advice(field)}`,
  search_field_not_available: (field: Alternatives) =>
    `"${field.name}" is not searchable; ${advice(field)}`,
  not_sortable: (key: Alternatives) => `"${key.name}" is not sortable; ${advice(key)}`,
  bad_sort_direction: ({ name }: Named) => `the direction of "${name}" must be asc or desc`,
  conflicting_directions: ({ name }: Named) => `"${name}" is sorted in both directions`,
  too_many_sort_keys: ({ max }: Max) => `must have at most ${max} keys`,
  not_selectable: (field: Alternatives) => `"${field.name}" is not selectable; ${advice(field)}`,
  mixed_field_forms: () => 'must name either the fields to return or, with -, those to leave out',
  not_includable: (path: Alternatives) => `"${path.name}" is not includable; ${advice(path)}`,
  too_many_included_rows: ({ max, remedy }: Max & { remedy?: 'relations' | 'filter' }) =>
    remedy === 'relations'
      ? `would include more than ${max} rows for a single row; ask for fewer relations, or filter that row out`
      : `would include more than ${max} rows; ask for ${remedy ? 'a narrower filter' : 'a smaller page'} or fewer relations`,
  too_many_skipped_rows: ({ max }: Max) => `must not skip more than ${max} rows`,
  offset_too_deep: ({ max }: Max) =>
    `must not skip more than ${max} rows; to go further, send meta.nextCursor as cursor`,
  too_many_rows: ({ max }: Max) => `matches more than ${max} rows; narrow it`,
  bad_cursor: () => 'is damaged, or is not a cursor of this route',
  cursor_from_other_sort: () =>
    'belongs to another sort, search or argument; start again without it',
  stale_cursor: () => 'points at a row that has changed; start again without it',
  not_facetable: (field: Alternatives) => `"${field.name}" has no facets; ${advice(field)}`,
  not_distinctable: (field: Alternatives) => `"${field.name}" cannot be distinct; ${advice(field)}`,
  sort_not_distinct: ({ name }: Named) => `"${name}" must be among the distinct fields`,
  not_aggregatable: (asked: Alternatives) =>
    `"${asked.name}" is not an allowed aggregate; ${advice(asked)}`,
  not_groupable: (asked: Alternatives) => `"${asked.name}" is not groupable; ${advice(asked)}`,
  repeated_group_field: ({ name }: Named) => `must not have "${name}" twice`,
  different_group_lists: ({ names }: { names: readonly string[] }) =>
    `must not have both "${names.join('" and "')}", whose values come from different lists`,
  fill_needs_bucket: () => 'needs a groupBy of just one bucket, such as day(createdAt)',
  fill_with_sort: ({ name }: Named) => `cannot be used with a sort by ${name}`,
  too_many_buckets: ({ max }: Max) =>
    `would give more than ${max} buckets; narrow the filter, or choose a longer bucket`,
  too_many_aggregates: ({ max }: Max) => `must have at most ${max} aggregates`,
  too_many_group_fields: ({ max }: Max) => `must have at most ${max} fields`,
  needs_groups: () => 'keeps some groups, so it needs groupBy',
  totals_in_file: () => 'needs groupBy, since a download has no place for totals',
  having_needs_aggregate: () => 'needs an aggregate in brackets, as in [count][gte]=5',
  value_refused: ({ reason }: { reason: string }) => reason,
  beyond_back_end: ({ reason }: { reason: string }) => `is not supported here: ${reason}`,
} satisfies Record<string, (params: never) => string>;

export type ProblemCode = keyof typeof MESSAGES;

export type ParamsOf<Code extends ProblemCode> = Parameters<(typeof MESSAGES)[Code]>[0];

export function messageFor(code: ProblemCode, params: object): string {
  return (MESSAGES[code] as (params: object) => string)(params);
}

/** One of the library's problems, as a node of an error tree. */
export function problemNode(property: string, code: ProblemCode, params: object = {}): ErrorNode {
  return {
    property,
    constraints: { [code]: messageFor(code, params) },
    contexts: { [code]: params },
  };
}
