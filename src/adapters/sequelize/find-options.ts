import type { FindOptions } from 'sequelize';

/** What narrows the rows, and where they are read: `where`, `include`, `group`, `transaction`... */
export type BaseOptions = Omit<FindOptions, 'limit' | 'offset' | 'bind' | 'replacements'> & {
  /** Options of your own. Your find and query hooks get each as an option of the find. */
  readonly hookOptions?: Readonly<Record<string, unknown>>;
};

/** The options of `findAll` that every function takes. */
export const OF_A_FIND = [
  ...['where', 'include', 'group', 'having', 'paranoid', 'indexHints', 'tableHint', 'hooks'],
  ...['lock', 'skipLocked', 'transaction', 'searchPath', 'useMaster', 'retry', 'logging'],
  ...['benchmark', 'raw', 'nest', 'mapToModel', 'subQuery', 'type', 'hookOptions'],
];

const PAGES = 'the query pages';
const HAS_OWN_VALUES = 'the statement has values of its own';
const SHAPES_ROWS = 'a page holds a list of plain rows';

/** The options that cannot be honoured, with the reason. Scopes and hooks may not set them either. */
const REFUSED: Readonly<Record<string, string>> = {
  limit: PAGES,
  offset: PAGES,
  groupedLimit: PAGES,
  bind: HAS_OWN_VALUES,
  replacements: HAS_OWN_VALUES,
};

/** In a scope or a model these are defaults, which the query replaces. In a call they are an error. */
const REFUSED_IN_A_CALL: Readonly<Record<string, string>> = {
  order: 'the query sorts; use defaultSort or withSort',
  plain: SHAPES_ROWS,
  fieldMap: SHAPES_ROWS,
  instance: SHAPES_ROWS,
  rejectOnEmpty: 'an empty page is no error',
};

/** These are written into the subquery that chooses the rows, or have had their effect by then. */
const OF_THE_BASE_QUERY = [
  ...['where', 'include', 'group', 'having', 'paranoid', 'attributes', 'originalAttributes'],
  ...['lock', 'skipLocked', 'indexHints', 'tableHint', 'subQuery', 'hooks'],
  ...['raw', 'nest', 'mapToModel', 'type', 'model', 'tableNames'],
  ...['hasJoin', 'hasDuplicating', 'hasRequired', 'hasWhere', 'hasIncludeWhere'],
  ...['hasIncludeRequired', 'hasMultiAssociation', 'hasSingleAssociation'],
  ...['includeMap', 'includeNames', 'topModel', 'topLimit'],
];

const NOT_FOR_STATEMENTS = new Set([
  ...OF_THE_BASE_QUERY,
  ...Object.keys({ ...REFUSED, ...REFUSED_IN_A_CALL }),
]);

/** Those of `paginate` beside them. Most are refused later, with a reason. */
export const OF_A_PAGE = ['attributes', ...Object.keys({ ...REFUSED, ...REFUSED_IN_A_CALL })];

/** The options of a call as `findAll` takes them, without those that the kit reads. */
export function findOptionsIn({ hookOptions, ...options }: BaseOptions): FindOptions {
  const own = Object.entries(options).filter(
    ([name]) => OF_A_FIND.includes(name) || OF_A_PAGE.includes(name),
  );
  return { ...hookOptions, ...Object.fromEntries(own) };
}

/** `given` are the options of the call, and `settled` what scopes and hooks made of them. */
export function expectHonoured(given: FindOptions, settled: FindOptions, entities: boolean): void {
  const refuse = (name: string, reason: string): never => {
    throw new Error(`The base query and its scopes must have no ${name}: ${reason}`);
  };
  for (const [name, reason] of Object.entries(REFUSED))
    if (settled[name as keyof FindOptions] != null) refuse(name, reason);
  for (const [name, reason] of Object.entries(REFUSED_IN_A_CALL))
    if (given[name as keyof FindOptions]) refuse(name, reason);
  if (given.type && given.type !== 'SELECT') refuse('type', SHAPES_ROWS);
  if (entities && given.raw) refuse('raw', 'entities are instances');

  const { attributes = [] } = given;
  const listed = Array.isArray(attributes) ? attributes : (attributes.include ?? []);
  const addsColumns = listed.some((attribute) => typeof attribute !== 'string');
  if (addsColumns && !entities && !settled.group && !settled.having)
    refuse('expression in attributes', 'rows would not hold it; use a computed field');
}

/** What each statement is run with: `transaction`, `searchPath`, `retry`, options for hooks... */
export function statementOptions(settled: FindOptions): FindOptions {
  return Object.fromEntries(
    Object.entries(settled).filter(([name]) => !NOT_FOR_STATEMENTS.has(name)),
  );
}

/** Whether the subquery is needed though it has no condition. */
export function changesTheRead(settled: FindOptions): boolean {
  return ['lock', 'indexHints', 'tableHint'].some((name) => settled[name as keyof FindOptions]);
}
