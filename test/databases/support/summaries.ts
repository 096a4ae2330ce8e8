// What aggregates and groups mean, stated over linked objects. It shares no code with the library.
import { holds, kindOf, sorted, TIME_ZONE, valueAt } from './contract.js';

const dayIn = new Intl.DateTimeFormat('sv', { timeZone: TIME_ZONE });

export function bucketOf(value, unit, format = dayIn) {
  if (value === null || !unit) return value;
  const day = value.length === 10 ? value : format.format(new Date(value));
  const [year, month] = day.split('-');
  const monday = new Date(day);
  while (monday.getUTCDay() !== 1) monday.setUTCDate(monday.getUTCDate() - 1);
  return {
    day,
    week: monday.toISOString().slice(0, 10),
    month: `${year}-${month}-01`,
    quarter: `${year}-${['01', '04', '07', '10'][Math.ceil(month / 3) - 1]}-01`,
    year: `${year}-01-01`,
  }[unit];
}

/** `sum(price)` is `['sum', 'price']`, and `price` is `[undefined, 'price']`. */
export const partsOf = (text) => /^(?:(\w+)\()?([^)]+)/.exec(text).slice(1);

function sumOf(kind, values) {
  if (kind === 'bigint') return String(values.reduce((sum, one) => sum + BigInt(one), 0n));
  if (kind !== 'decimal') return values.reduce((sum, one) => sum + one, 0);
  return (values.reduce((sum, one) => sum + Number(one.replace('.', '')), 0) / 1e4).toFixed(4);
}

export function aggregateOf(rows, text) {
  if (text === 'count') return rows.length;
  const [fn, path] = partsOf(text);
  const filled = rows.filter((row) => valueAt(row, path) !== null);
  const values = sorted(filled, [path]).map((row) => valueAt(row, path));
  if (fn === 'countDistinct') return new Set(values).size;
  if (values.length === 0) return null;
  if (fn === 'min' || fn === 'max') return values.at(fn === 'min' ? 0 : -1);
  const sum = sumOf(kindOf(path), values);
  return fn === 'sum' ? sum : Number(sum) / values.length;
}

/** As a response has them. */
export function aggregatesOf(rows, texts) {
  const all = {};
  for (const text of texts) {
    const [fn, path] = partsOf(text);
    if (fn) all[fn] = { ...all[fn], [path]: aggregateOf(rows, text) };
    else all.count = rows.length;
  }
  return all;
}

/** A field of the test data that has the type of this aggregate or group. */
export function standInFor(text) {
  const [fn, path] = partsOf(text);
  if (text === 'count' || fn === 'countDistinct') return 'order';
  if (/^(year|quarter|month|week|day)$/.test(fn)) return 'born';
  return fn === 'avg' ? 'ratio' : path.split('.').at(-1);
}

export function groupRowsOf(rows, { groupBy, aggregate = ['count'], having = {}, sort = [] }) {
  const keysOf = (row) =>
    groupBy.map(partsOf).map(([unit, path]) => [path, bucketOf(valueAt(row, path), unit)]);
  const members = new Map();
  for (const row of rows) {
    const id = JSON.stringify(keysOf(row));
    members.set(id, [...(members.get(id) ?? []), row]);
  }
  const passes = (own) =>
    Object.entries(having).every(([text, operands]) =>
      holds({ [standInFor(text)]: aggregateOf(own, text) }, { [standInFor(text)]: operands }),
    );
  const keys = [...sort, ...groupBy.map((text) => partsOf(text)[1])].map((key, at) => {
    const name = key.replace('-', '');
    const field = groupBy.find((text) => partsOf(text)[1] === name);
    return { name, field, sign: key[0] === '-' ? '-' : '', at, like: standInFor(field ?? name) };
  });
  const groups = [...members.values()].filter(passes).map((own) => {
    const group = Object.fromEntries(keysOf(own[0]));
    const values = keys.map(({ name, field, like }) => ({
      [like]: field ? group[name] : aggregateOf(own, name),
    }));
    return { ...values, row: { group, ...aggregatesOf(own, aggregate) } };
  });
  return sorted(
    groups,
    keys.map(({ sign, at, like }) => `${sign}${at}.${like}`),
  ).map(({ row }) => row);
}
