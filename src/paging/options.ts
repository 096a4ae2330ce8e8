import { expectKeys, within } from '../errors/expect.js';

const COMMON = ['signal', 'batchSize'];

/** Another adapter's option, such as `where`, would be passed over, and the rows it hides listed. */
export function expectOptions(options: object, own: readonly string[]): void {
  within('options', () => expectKeys(options, [...own, ...COMMON]));
}
