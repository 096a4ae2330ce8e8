/** For a first argument that an adapter cannot run a query on. In a test, that is mostly a mock. */
export function notASource(expected: string): TypeError {
  return new TypeError(
    `Expected ${expected}. A mock cannot run a query: in a test, use an in-memory database, ` +
      'or paginate from nestjs-dynamic-query/array (see docs/testing.md in this package)',
  );
}
