import { buildQuery } from 'nestjs-dynamic-query/client';

const encoded = (pairs) => String(new URLSearchParams(pairs));
const isQuantifier = (operator) => /^(some|every|none)$/.test(operator);

/** A filter's conditions as `[path, operator, value]`; undefined if it has groups or quantifiers. */
function conditionsIn(filter) {
  const all = Object.entries(filter).flatMap(([path, operands]) =>
    Object.entries(operands).map((operand) => [path, ...operand]),
  );
  return all.some(([path, operator]) => /^(and|or|not)$/.test(path) || isQuantifier(operator))
    ? undefined
    : all;
}

export function built({ and, or, not, ...fields }, start = buildQuery()) {
  const branch = (filter) => (builder) => built(filter, builder);
  let query = start;
  for (const [path, operands] of Object.entries(fields)) {
    for (const [operator, value] of Object.entries(operands)) {
      query = isQuantifier(operator)
        ? query[operator](path, branch(value))
        : query.where(path, operator, value);
    }
  }
  if (and) query = query.and(...and.map(branch));
  if (or) query = query.or(...or.map(branch));
  return not ? query.not(branch(not)) : query;
}

/** Each writes a filter and a sort in one format, or gives undefined if the format cannot say it. */
export const WRITERS = {
  native: (filter, sort) => String(built(filter).sortBy(...sort)),

  flat: (filter, sort) => WRITERS.native(filter, sort).replace(/(^|&)filter\[([^\]]+)\]/g, '$1$2'),

  dollar(filter, sort) {
    const isPlain = (value) => !Array.isArray(value) || value.every((item) => /^[^,]+$/.test(item));
    const conditions = conditionsIn(filter);
    if (!conditions?.every(([, , value]) => isPlain(value))) return undefined;
    return encoded([
      ...conditions.map(([path, operator, value]) => [`filter.${path}`, `$${operator}:${value}`]),
      ...sort.map((key) => ['orderBy', key]),
    ]);
  },

  json: (filter, sort) =>
    encoded([
      ['filters', JSON.stringify(filter)],
      ...sort.flatMap((key) => [
        ['orderKey', key.replace('-', '')],
        ['orderRule', key[0] === '-' ? 'desc' : 'asc'],
      ]),
    ]),

  table(filter, sort) {
    const filtered = conditionsIn(filter)?.map(([path, operator, value]) => ({
      id: `${operator}$${path}`,
      value,
    }));
    const sorted = sort.map((key) => ({ id: key.replace('-', ''), desc: key[0] === '-' }));
    return (
      filtered && encoded({ filtered: JSON.stringify(filtered), sorted: JSON.stringify(sorted) })
    );
  },

  filterparams: (filter, sort) =>
    /"(some|every|none)"/.test(JSON.stringify(filter))
      ? undefined
      : String(
          built(filter)
            .sortBy(...sort)
            .toFilterparams(),
        ),
};

const nestedAs = (filter, { condition, groups }) => {
  const { and = [], or, not, ...fields } = filter;
  const inner = (one) => nestedAs(one, { condition, groups });
  const conditions = Object.entries(fields).flatMap(([path, operands]) =>
    Object.entries(operands).flatMap((operand) =>
      isQuantifier(operand[0]) ? [] : condition(path, ...operand),
    ),
  );
  return groups.and([
    ...conditions,
    ...and.map(inner),
    ...(or ? [groups.or(or.map(inner))] : []),
    ...(not ? [groups.not(inner(not))] : []),
  ]);
};

const directed = (sort, between) =>
  sort.map((key) => key.replace('-', '') + between + (key[0] === '-' ? 'DESC' : 'ASC'));

const suffixed = (filter) =>
  (conditionsIn(filter) ?? []).map(([path, operator, value]) => [`${path}_${operator}`, value]);

/** Requests for the fuzzer alone: these formats have SQL's logic, so they do not say the same. */
export const PEER_WRITERS = {
  nestjsPaginate(filter, sort) {
    const words = {
      ne: '$not',
      in: '$in',
      notIn: '$none:$in',
      between: '$btw',
      gt: '$gt',
      lte: '$not:$gt',
      icontains: '$ilike',
    };
    const token = (operator, value) =>
      operator === 'isNull' ? '$null' : `${words[operator] ?? '$eq'}:${value}`;
    const conditions = conditionsIn(filter);
    const expression = nestedAs(filter, {
      condition: (path, ...operand) => `${path}=${JSON.stringify(token(...operand))}`,
      groups: {
        and: (all) => `(${all.join(' AND ')})`,
        or: (all) => `(${all.join(' OR ')})`,
        not: (one) => `NOT ${one}`,
      },
    });
    return encoded([
      ...(conditions?.map(([path, ...operand]) => [`filter.${path}`, token(...operand)]) ?? [
        ['filter', expression],
      ]),
      ...directed(sort, ':').map((key) => ['sortBy', key]),
    ]);
  },

  crud(filter, sort) {
    const search = nestedAs(filter, {
      condition: (path, operator, value) => ({ [path]: { [`$${operator}`]: value } }),
      groups: {
        and: ($and) => ({ $and }),
        or: ($or) => ({ $or }),
        not: (one) => ({ $not: [one] }),
      },
    });
    const plain = conditionsIn(filter)?.map((parts, at) => [
      at % 2 ? 'or' : 'filter',
      parts.join('||'),
    ]);
    return encoded([
      ...(plain ?? [['s', JSON.stringify(search)]]),
      ...directed(sort, ',').map((key) => ['sort', key]),
      ['join', 'notes'],
      ['limit', '2'],
    ]);
  },

  reactAdmin: (filter, sort) =>
    encoded({
      filter: JSON.stringify(Object.fromEntries(suffixed(filter))),
      sort: JSON.stringify(directed([...sort, 'id'], ' ')[0].split(' ')),
      range: '[1,2]',
    }),

  jsonServer: (filter, sort) =>
    encoded([
      ...suffixed(filter).flatMap(([name, value]) => [value].flat().map((item) => [name, item])),
      ...Object.entries({ _sort: sort.join(), _start: 1, _end: 3 }),
    ]),
};
