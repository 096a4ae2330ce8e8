import { operatorNamed } from '../ast/operators.js';
import { isReserved, type ParameterName } from '../ast/parameter-name.js';
import { parameterNamed } from '../parse/native-syntax.js';
import { isListKey, pathTo, type RawEntry } from '../parse/raw-query.js';
import type { SentParameter, Syntax, SyntaxRoute } from '../parse/syntax.js';
import { isFreeName, malformed, renamed } from './entries.js';
import { whyAmbiguous } from './key-suffix.js';

const MEANINGS: Readonly<Record<string, ParameterName>> = { searchTerm: 'search', size: 'perPage' };

/** `genre.name=Jazz&age[gte]=18&price_lt=500` */
export const flat: Syntax = {
  read: (parameters, route) => parameters.map((sent) => read(sent, route)),

  filterKey: (name) => name,

  document: (native) =>
    native
      .filter(({ name }) => !native.some(({ filter }) => filter?.name === name))
      .map((parameter) => ({
        ...parameter,
        name: parameter.name.replace(/^filter\[([^\]]+)\]/, '$1'),
      })),

  checkFilters(names) {
    const clash = names.find(
      (name) => isReserved(parameterNamed(name)) || Object.hasOwn(MEANINGS, name),
    );
    if (clash === undefined) return;
    throw new Error(
      `the filter "${clash}" is named like a parameter; give it an alias: { name: '${clash}Is', path: '${clash}' }`,
    );
  },
};

function read(sent: SentParameter, route: SyntaxRoute): RawEntry {
  const entry = renamed(sent, MEANINGS);
  const { name, parameter, keys } = entry;
  if (parameter === 'search' && keys.length > 0) return { ...entry, parameter: 'searchIn' };
  if (!isFreeName(entry, route)) return entry;

  const reason =
    keys.every(isListKey) &&
    whyAmbiguous(name, route, (field, operator) => `${field}[${operator}]`);
  if (reason) return malformed(name, 'filter', reason);

  const [, field = '', suffix = ''] = /^(.+)_([^_]+)$/s.exec(name) ?? [];
  const isSuffixed =
    !route.filterType(name) && (operatorNamed(suffix) ?? route.filterType(field)) !== undefined;
  const head = isSuffixed ? [field, `$${suffix}`] : [name];
  let source = name;
  const keySources = [
    ...head.map(() => name),
    ...keys.map((key) => (source = pathTo(source, key))),
  ];
  return { ...entry, parameter: 'filter', keys: [...head, ...keys], keySources };
}
