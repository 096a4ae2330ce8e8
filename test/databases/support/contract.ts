// What a query means, stated over linked objects. It shares no code with the library.
import { DATA, VALUES } from './data.js';

export const TIME_ZONE = 'Europe/Berlin';
export const BOSS = 'directSupervisingManager';

const TO_MANY = ['reports', 'tags', 'notes', 'marks', 'members', 'people'];

/** The rows of each model with their relations, less those that are deleted or not `isVisible`. */
export function worldOf(isVisible = (model, row) => Boolean(model && row)) {
  const live = (model) =>
    DATA[model].filter((row) => !row.deletedAt && isVisible(model, row)).map((row) => ({ ...row }));
  const [org, person, tag, note, mark] = ['org', 'person', 'tag', 'note', 'mark'].map(live);
  const isTagged = (one, label) =>
    DATA.personTag.some(({ personId, tagId }) => personId === one.id && tagId === label.id);
  for (const one of org) one.members = person.filter(({ orgCode }) => orgCode === one.code);
  for (const one of tag) one.people = person.filter((other) => isTagged(other, one));
  for (const one of note) {
    one.person = person.find(({ id }) => id === one.personId) ?? null;
    one.marks = mark.filter(({ personId, seq }) => personId === one.personId && seq === one.seq);
  }
  for (const one of person) {
    const typed = (value, type) => (typeof value === type ? value : null);
    one.org = org.find(({ code }) => code === one.orgCode) ?? null;
    one.payer = org.find(({ code }) => code === one.payerCode) ?? null;
    one[BOSS] = person.find(({ id }) => id === one.bossId) ?? null;
    one.reports = person.filter(({ bossId }) => bossId === one.id);
    one.tags = tag.filter((label) => isTagged(one, label));
    one.notes = note.filter(({ personId }) => personId === one.id);
    Object.assign(one, {
      address: { city: one.city },
      noteCount: one.notes.length,
      labelCount: one.labels?.length ?? 0,
      lastActive: one.seenAt ?? one[BOSS]?.seenAt ?? null,
      shownName: one.nick ?? one.org?.name ?? 'nobody',
      theme: typed(one.settings?.theme, 'string'),
      fontSize: typed(one.settings?.size, 'number'),
      beta: typed(one.settings?.flags?.beta, 'boolean'),
    });
  }
  return withRelatedAggregates({ org, person, tag, note });
}

/** Adds the computed fields that look behind a relation. Call it again after changing one. */
export function withRelatedAggregates(world) {
  for (const one of world.person) {
    const filled = (rows, path) =>
      sorted(rows, [path])
        .map((row) => valueAt(row, path))
        .filter((value) => value !== null);
    const sum = (values) => (values.length > 0 ? values.reduce((a, b) => a + b) : null);
    const stars = filled(one.notes, 'stars');
    const units = sum(filled(one.reports, 'price').map((price) => Number(price.replace('.', ''))));
    Object.assign(one, {
      starSum: sum(stars),
      starMean: stars.length > 0 ? sum(stars) / stars.length : null,
      goodNotes: stars.filter((value) => value >= 2).length,
      payroll: units === null ? null : (units / 1e4).toFixed(4),
      lastSeenReport: filled(one.reports, 'seenAt').at(-1) ?? null,
      leastTag: filled(one.tags, 'id')[0] ?? null,
      widestOrg:
        filled(
          one.reports.filter(({ active }) => active !== false),
          'org.size',
        ).at(-1) ?? null,
      colleagues: one.org?.members.length ?? 0,
      bossTheme: one[BOSS]?.theme ?? null,
    });
  }
  return world;
}

const KINDS = {
  text: 'name nick text label city code shownName theme bossTheme',
  int: 'id order size stars seq personId noteCount labelCount tenant starSum goodNotes leastTag widestOrg colleagues',
  bigint: 'big',
  decimal: 'price payroll',
  float: 'ratio fontSize starMean',
  uuid: 'uid',
  status: 'status',
  level: 'level',
  boolean: 'active beta',
  date: 'born',
  datetime: 'seenAt localAt lastActive lastSeenReport',
  label: 'labels',
};

const KIND_OF_FIELD = new Map(
  Object.entries(KINDS).flatMap(([kind, names]) => names.split(' ').map((name) => [name, kind])),
);

/** Undefined for a relation. */
export const kindOf = (path) => KIND_OF_FIELD.get(path.slice(path.lastIndexOf('.') + 1));

export const isBehindMany = (path) =>
  path
    .split('.')
    .slice(0, -1)
    .some((step) => TO_MANY.includes(step));

const sign = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
const dayIn = new Intl.DateTimeFormat('sv', { timeZone: TIME_ZONE });

function compare(kind, a, b) {
  if (kind === 'bigint') return sign(BigInt(a), BigInt(b));
  if (kind === 'decimal') return sign(Number(a), Number(b));
  if (kind === 'status' || kind === 'level')
    return sign(VALUES[kind].indexOf(a), VALUES[kind].indexOf(b));
  if (kind === 'date') return sign(a.slice(0, b.length), b);
  if (kind === 'datetime' && b.length <= 10) return compare('date', dayIn.format(new Date(a)), b);
  if (kind === 'datetime')
    return sign(a.slice(0, -1).padEnd(29, '0'), b.slice(0, -1).padEnd(29, '0'));
  return typeof a === 'string' ? Buffer.compare(Buffer.from(a), Buffer.from(b)) : sign(a, b);
}

export function isLike([...text], [...pattern]) {
  if (pattern.length === 0) return text.length === 0;
  if (pattern[0] === '%')
    return isLike(text, pattern.slice(1)) || (text.length > 0 && isLike(text.slice(1), pattern));
  const width = pattern[0] === '\\' ? 2 : 1;
  return (
    text.length > 0 &&
    (pattern[0] === '_' || pattern[width - 1] === text[0]) &&
    isLike(text.slice(1), pattern.slice(width))
  );
}

const TEXT_TESTS = {
  contains: (a, b) => a.includes(b),
  startsWith: (a, b) => a.startsWith(b),
  endsWith: (a, b) => a.endsWith(b),
  like: isLike,
  eq: (a, b) => a === b,
};

function passes(kind, value, operator, operand) {
  if (operator === 'isNull') return (value === null || (!kind && value.length === 0)) === operand;
  if (value === null) return false;
  if (operator === 'in') return operand.some((one) => passes(kind, value, 'eq', one));
  if (operator === 'between')
    return passes(kind, value, 'gte', operand[0]) && passes(kind, value, 'lte', operand[1]);
  const signs = { eq: [0], gt: [1], gte: [0, 1], lt: [-1], lte: [-1, 0] }[operator];
  if (signs) return signs.includes(compare(kind, value, operand));
  return (
    TEXT_TESTS[operator]?.(value, operand) ??
    TEXT_TESTS[operator.slice(1)](value.toLowerCase(), operand.toLowerCase())
  );
}

/** Whether the conditions hold, those behind one to-many relation for one and the same row. */
function together(row, conditions) {
  const steps = new Set(conditions.map(({ path }) => path.split('.')[0]));
  return [...steps].every((step) => {
    const value = row?.[step] ?? null;
    const own = conditions.filter(({ path }) => path === step);
    const below = conditions
      .filter(({ path }) => path.startsWith(`${step}.`))
      .map((one) => ({ ...one, path: one.path.slice(step.length + 1) }));
    const rows = TO_MANY.includes(step) ? (value ?? []) : [value];
    return (
      own.every(({ operator, operand }) => passes(kindOf(step), value, operator, operand)) &&
      (below.length === 0 || rows.some((related) => together(related, below)))
    );
  });
}

const reach = (row, path) =>
  path.split('.').reduce((rows, step) => rows.flatMap((one) => one[step] ?? []), [row]);

const POSITIVES = {
  ne: 'eq',
  notIn: 'in',
  notBetween: 'between',
  notContains: 'contains',
  notIcontains: 'icontains',
  notLike: 'like',
  notIlike: 'ilike',
  hasNone: 'hasAny',
};

/** Undefined for a condition that is not judged by itself. */
function alone(row, path, operator, operand) {
  const has = (one) => reach(row, path).some((value) => passes(kindOf(path), value, 'eq', one));
  const fits = (related) => holds(related, operand);
  const positive = POSITIVES[operator];
  if (positive)
    return !(
      alone(row, path, positive, operand) ?? together(row, [{ path, operator: positive, operand }])
    );
  return {
    has: () => has(operand),
    hasAny: () => operand.some(has),
    hasAll: () => operand.every(has),
    some: () => reach(row, path).some(fits),
    every: () => reach(row, path).every(fits),
    none: () => !reach(row, path).some(fits),
  }[operator]?.();
}

export function holds(row, { and = [], or, not, ...fields }) {
  const conditions = Object.entries(fields).flatMap(([path, operands]) =>
    Object.entries(operands).map(([operator, operand]) => ({
      path,
      operator,
      operand,
      verdict: alone(row, path, operator, operand),
    })),
  );
  return (
    conditions.every(({ verdict }) => verdict !== false) &&
    together(
      row,
      conditions.filter(({ verdict }) => verdict === undefined),
    ) &&
    and.every((branch) => holds(row, branch)) &&
    (!or || or.some((branch) => holds(row, branch))) &&
    (!not || !holds(row, not))
  );
}

export const valueAt = (row, path) => path.split('.').reduce((at, step) => at?.[step] ?? null, row);

/** `keys` are written like `sort`. Nulls come last, except for the paths in `nullsFirst`. */
export function sorted(rows, keys, nullsFirst = []) {
  const byKey = (a, b, key) => {
    const path = key.replace('-', '');
    const [x, y] = [valueAt(a, path), valueAt(b, path)];
    if (x === null || y === null)
      return (Number(x === null) - Number(y === null)) * (nullsFirst.includes(path) ? -1 : 1);
    return compare(kindOf(path), x, y) * (key[0] === '-' ? -1 : 1);
  };
  return rows.toSorted((a, b) => keys.reduce((result, key) => result || byKey(a, b, key), 0));
}

/** One row for each combination of values, with the number of rows that have it. */
export function groupsOf(rows, paths) {
  const groups = new Map();
  for (const row of rows) {
    const id = JSON.stringify(paths.map((path) => valueAt(row, path)));
    groups.set(id, { ...row, members: (groups.get(id)?.members ?? 0) + 1 });
  }
  return [...groups.values()];
}
