import { ALL_OPERATORS, groupNamed, quantifierNamed } from '../ast/operators.js';
import {
  expectBoolean,
  expectFunction,
  expectKeys,
  expectOneOf,
  within,
} from '../errors/expect.js';
import { FIELD_TYPES } from '../schema/model.js';
import type { CustomOperator, SearchOptions } from './options.js';

type CustomOperators = Readonly<Record<string, CustomOperator>>;

export function expectSearchOptions(options: SearchOptions): void {
  expectKeys(options, ['mode', 'caseSensitive', 'ignoreAccents']);
  expectOneOf(options.mode ?? 'contains', ['contains', 'prefix', 'exact']);
  expectBoolean(options.caseSensitive ?? false);
  expectBoolean(options.ignoreAccents ?? false);
}

export function expectCustomOperators(operators: CustomOperators): void {
  for (const [name, operator] of Object.entries(operators)) {
    within(name, () => {
      const isTaken = groupNamed(name) ?? quantifierNamed(name);
      if (isTaken || !/^[a-z]\w*$/i.test(name)) throw new Error('choose another name');
      expectKeys(operator, ['types', 'takes', 'description', 'toFilter']);
      within('takes', () => expectOneOf(operator.takes ?? 'one', ['one', 'pair', 'list']));
      expectFunction(operator.toFilter, 'toFilter');
      if (!Array.isArray(operator.types))
        throw new Error('types must list the types that it suits');
      for (const type of operator.types) expectOneOf(type, FIELD_TYPES);
    });
  }
}

export function expectOperators(names: readonly string[] = [], custom: CustomOperators): void {
  for (const name of names) expectOneOf(name, [...ALL_OPERATORS, ...Object.keys(custom)]);
}
