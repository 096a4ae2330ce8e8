import { expectKeys, expectOneOf, within } from '../../errors/expect.js';
import { checkEach } from '../../errors/mistakes.js';
import { RULE_NAMES } from '../../rules/compile-rules.js';
import { OPTION_NAMES } from '../../rules/settings.js';
import type { ApiRouteOptions } from './declaration.js';

const FOR_ROUTES: readonly (keyof ApiRouteOptions)[] = ['response'];
const FOR_DOCUMENTS: readonly (keyof ApiRouteOptions)[] = ['documented', 'type', 'operators'];

const FOR_RULES: readonly string[] = [...OPTION_NAMES, ...RULE_NAMES];

/** Checks the second argument of `@DynamicQuery` or `@ApiDynamicQuery`. */
export function checkRouteOptions(options: ApiRouteOptions, isDocumented: boolean): void {
  const known = isDocumented ? [...FOR_ROUTES, ...FOR_DOCUMENTS] : FOR_ROUTES;
  checkEach(Object.entries(options ?? {}), ([key, value]: [string, unknown]) => {
    // Rules have `operators` too, as a list.
    const isForDocument = FOR_DOCUMENTS.some((name) => name === key) && !Array.isArray(value);
    if (isForDocument && !isDocumented)
      throw new Error(`"${key}" is for the OpenAPI document, so it needs @ApiDynamicQuery`);
    if (!isForDocument && FOR_RULES.includes(key))
      throw new Error(
        `"${key}" belongs in the rules, which are the first argument: { extends: rules, ${key}: ... }`,
      );
    if (key === 'errors') throw new Error('"errors" belongs in DynamicQueryModule.forRoot()');
  });
  expectKeys(options, known);
  within('operators', () => expectOneOf(options.operators ?? 'common', ['common', 'all']));
}
