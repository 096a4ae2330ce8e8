import {
  ValidationPipe,
  type ArgumentMetadata,
  type PipeTransform,
  type Type,
  type ValidationPipeOptions,
} from '@nestjs/common';
import { expectKeys, within } from '../../errors/expect.js';
import type { ErrorNode } from '../../errors/flatten.js';
import { problemNode } from '../../errors/messages.js';
import { DEFAULT_SETTINGS } from '../../rules/settings.js';
import { validationExceptionFactory } from '../errors/validation-exception.factory.js';

/** The options of Nest's `ValidationPipe`, which ignores unknown ones. */
const OPTION_NAMES: readonly (keyof ValidationPipeOptions)[] = [
  'transform',
  'transformOptions',
  'transformerPackage',
  'validatorPackage',
  'validateCustomDecorators',
  'expectedType',
  'disableErrorMessages',
  'errorHttpStatusCode',
  'errorFormat',
  'maxErrorMessagesLength',
  'exceptionFactory',
  'enableDebugMessages',
  'skipUndefinedProperties',
  'skipNullProperties',
  'skipMissingProperties',
  'whitelist',
  'forbidNonWhitelisted',
  'groups',
  'always',
  'strictGroups',
  'dismissDefaultMessages',
  'validationError',
  'forbidUnknownValues',
  'stopAtFirstError',
];

class InvalidItem extends Error {
  constructor(readonly errors: readonly ErrorNode[]) {
    super();
  }
}

/** Validates a body that is an array of objects. Nest's `ParseArrayPipe` loses the indexes. */
export class ValidateArrayPipe implements PipeTransform {
  private readonly itemPipe: ValidationPipe;

  constructor(
    private readonly items: Type,
    options: Omit<ValidationPipeOptions, 'exceptionFactory'> = {},
  ) {
    within('Invalid options for ValidateArrayPipe', () => expectKeys(options, OPTION_NAMES));
    const exceptionFactory = (errors: ErrorNode[]): Error => new InvalidItem(errors);
    this.itemPipe = new ValidationPipe({ transform: true, ...options, exceptionFactory });
  }

  async transform(value: unknown, { data = '' }: ArgumentMetadata): Promise<unknown[]> {
    if (!Array.isArray(value))
      throw validationExceptionFactory([problemNode(data, 'not_an_array')]);
    const results: unknown[] = [];
    const children: ErrorNode[] = [];
    for (const [index, item] of value.entries()) {
      if (children.length >= DEFAULT_SETTINGS.limits.errorPaths) break;
      try {
        results.push(await this.validateItem(item));
      } catch (error) {
        if (!(error instanceof InvalidItem)) throw error;
        children.push({ property: String(index), children: error.errors });
      }
    }
    if (children.length > 0) throw validationExceptionFactory([{ property: data, children }]);
    return results;
  }

  private validateItem(item: unknown): Promise<unknown> {
    const isObject = typeof item === 'object' && item !== null && !Array.isArray(item);
    if (!isObject) throw new InvalidItem([problemNode('', 'not_an_object')]);
    return this.itemPipe.transform(item, { type: 'body', metatype: this.items });
  }
}
