import type { ModulesContainer } from '@nestjs/core';
import { expectBoolean, expectKeys, within } from '../errors/expect.js';
import type { QueryOptions } from '../rules/options.js';
import { moduleSettings, OPTION_NAMES, type Settings } from '../rules/settings.js';
import { checkErrorOptions, type ErrorOptions } from './errors/error-format.js';
import { checkResponseOptions, type ResponseOptions } from './responses/response-options.js';

export interface DynamicQueryOptions extends QueryOptions {
  readonly errors?: ErrorOptions;
  readonly response?: ResponseOptions;
  /** For tests and development: a list that does not fit its documented schema is a 500. It needs Ajv. */
  readonly validateResponses?: boolean;
}

export interface Configuration {
  readonly settings: Settings;
  readonly errors: ErrorOptions;
  readonly response: ResponseOptions;
  readonly validateResponses: boolean;
  readonly hasOptions: boolean;
}

export const CONFIGURATION = 'DynamicQueryModule.forRoot(), which the root module must import';

export function configure(options: DynamicQueryOptions): Configuration {
  return within('Invalid options for DynamicQueryModule', () => {
    expectKeys(options, [...OPTION_NAMES, 'errors', 'response', 'validateResponses']);
    const { errors = {}, response = {}, validateResponses = false } = options;
    within('response', () => checkResponseOptions(response));
    within('errors', () => checkErrorOptions(errors));
    within('validateResponses', () => expectBoolean(validateResponses));
    return {
      settings: moduleSettings(options),
      errors,
      response,
      validateResponses,
      hasOptions: Object.keys(options).length > 0,
    };
  });
}

/** Each route obeys one configuration, so a second would silently take the place of the first. */
export function expectOneConfiguration(own: Configuration, modules: ModulesContainer): void {
  const all = [...modules.values()].flatMap(({ providers }) => providers.get(CONFIGURATION) ?? []);
  // A configuration that is still being made is checked by its own module.
  const made = all.map(({ instance }) => instance as Partial<Configuration> | null | undefined);
  if (all.length > 1 && [own, ...made].some((one) => one?.hasOptions))
    throw new Error(
      'DynamicQueryModule is configured more than once. Keep one forRoot or forRootAsync, with all the options, in the root module; feature modules need no import',
    );
}
