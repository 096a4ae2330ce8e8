import { expectKeys, within } from '../errors/expect.js';
import type { QueryOptions } from '../rules/options.js';
import { moduleSettings, OPTION_NAMES, type Settings } from '../rules/settings.js';
import { checkErrorOptions, type ErrorOptions } from './errors/error-format.js';
import { checkResponseOptions, type ResponseOptions } from './responses/response-options.js';

export interface DynamicQueryOptions extends QueryOptions {
  readonly errors?: ErrorOptions;
  readonly response?: ResponseOptions;
}

export interface Configuration {
  readonly settings: Settings;
  readonly errors: ErrorOptions;
  readonly response: ResponseOptions;
}

export const CONFIGURATION = 'DynamicQueryModule.forRoot(), which the root module must import';

export function configure(options: DynamicQueryOptions): Configuration {
  return within('Invalid options for DynamicQueryModule', () => {
    expectKeys(options, [...OPTION_NAMES, 'errors', 'response']);
    const { errors = {}, response = {} } = options;
    within('response', () => checkResponseOptions(response));
    within('errors', () => checkErrorOptions(errors));
    return { settings: moduleSettings(options), errors, response };
  });
}
