// Runs a resolved query over JSON documents. It knows only what docs/query-object.md says.
const at = (row, path) => path.split('.').reduce((value, key) => value?.[key] ?? null, row);
const sign = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
const rowsAt = (row, { path }) => [at(row, path) ?? []].flat();

function compare({ type, members }, a, b) {
  if (type === 'bigint') return sign(BigInt(a), BigInt(b));
  if (type === 'decimal') return sign(Number(a), Number(b));
  if (type === 'enum') return sign(members.indexOf(a), members.indexOf(b));
  if (type === 'datetime')
    return sign(a.slice(0, -1).padEnd(26, '0'), b.slice(0, -1).padEnd(26, '0'));
  return type === 'string' ? Buffer.compare(Buffer.from(a), Buffer.from(b)) : sign(a, b);
}

function aggregate(row, { type, scale, computed }) {
  const { function: fn, of, where, reachable } = computed;
  const rows = fits(row, reachable) ? rowsAt(row, computed).filter((one) => fits(one, where)) : [];
  if (fn === 'count') return rows.length;
  const values = rows.map((one) => valueOf(one, of)).filter((value) => value !== null);
  if (values.length === 0) return null;
  if (fn === 'min' || fn === 'max')
    return values.toSorted((a, b) => compare(of, a, b)).at(fn === 'min' ? 0 : -1);
  const sum = values.reduce((total, value) => total + Number(value), 0);
  return fn === 'avg' ? sum / values.length : type === 'decimal' ? sum.toFixed(scale) : sum;
}

export function valueOf(row, field) {
  const { path, type, computed } = field;
  if (!computed) return at(row, path);
  const { kind, of, where, keys, otherwise } = computed;
  if (kind === 'count') return rowsAt(row, computed).filter((one) => fits(one, where)).length;
  if (kind === 'aggregate') return aggregate(row, field);
  if (kind === 'length') return valueOf(row, of)?.length ?? 0;
  if (kind === 'first')
    return of.map((one) => valueOf(row, one)).find((one) => one !== null) ?? otherwise;
  if (kind === 'scoped') return fits(row, where) ? valueOf(row, of) : null;
  const value = at(valueOf(row, of), keys.join('.'));
  return typeof value === (type === 'float' ? 'number' : type) ? value : null;
}

const SIGNS = { eq: [0], ne: [-1, 1], gt: [1], gte: [0, 1], lt: [-1], lte: [-1, 0] };

export function fits(row, node) {
  const { kind, negated = false } = node;
  if (kind === 'constant') return node.value;
  if (node.parts) return node.parts[kind === 'and' ? 'every' : 'some']((part) => fits(row, part));
  if (kind === 'exists') return rowsAt(row, node).some((one) => fits(one, node.where)) !== negated;
  const value = valueOf(row, node);
  if (kind === 'null') return (value === null) !== negated;
  if (value === null) return false;
  const has = (wanted) => [value].flat().some((one) => compare(node, one, wanted) === 0);
  const tests = {
    compare: () => SIGNS[node.comparison].includes(compare(node, value, node.value)),
    in: () => node.values.some(has),
    overlap: () => node.values[node.needs === 'all' ? 'every' : 'some'](has),
    match: () => new RegExp(node.regex, 'u').test(value),
  };
  return tests[kind]() !== negated;
}

export function inOrder(rows, order) {
  const byKey = (a, b, key) => {
    const [x, y] = [valueOf(a, key), valueOf(b, key)];
    if (x === null || y === null)
      return (Number(x === null) - Number(y === null)) * (key.nulls === 'last' ? 1 : -1);
    return compare(key, x, y) * (key.direction === 'asc' ? 1 : -1);
  };
  return rows.toSorted((a, b) => order.reduce((result, key) => result || byKey(a, b, key), 0));
}

export function selected(row, { fields, includes }) {
  const related = includes.map((include) => {
    const rows = inOrder(
      rowsAt(row, include).filter((one) => fits(one, include.where)),
      include.order,
    )
      .slice(0, include.limit ?? Infinity)
      .map((one) => selected(one, include.select));
    return [include.path, include.many ? rows : (rows[0] ?? null)];
  });
  return Object.fromEntries([
    ...fields.map((field) => [field.path, valueOf(row, field)]),
    ...related,
  ]);
}
