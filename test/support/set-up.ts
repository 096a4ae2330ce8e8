// A test that asserts nothing fails.
const EXEMPT = /^[\w-]+ on [\w -]+? (limits|statements|transactions) /;

beforeEach(() => {
  if (!EXEMPT.test(expect.getState().currentTestName)) expect.hasAssertions();
});
