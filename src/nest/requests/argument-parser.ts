import type { Call } from '../pipes/carrier.js';
import type { Declaration } from '../routes/declaration.js';

/** Nest calls a pipe once for each parameter, and a request is read once. */
export class ArgumentParser {
  private readonly latest = new WeakMap<
    object,
    { readonly declaration: Declaration; readonly values: Promise<unknown[]> }
  >();

  constructor(readonly parse: (call: Call) => unknown[] | Promise<unknown[]>) {}

  argumentsOf(call: Call): Promise<unknown[]> {
    const { request, declaration } = call;
    const earlier = this.latest.get(request);
    if (earlier?.declaration === declaration) return earlier.values;
    const values = new Promise<unknown[]>((resolve) => resolve(this.parse(call)));
    this.latest.set(request, { declaration, values });
    return values;
  }

  async hasRefused({ request }: Call): Promise<boolean> {
    const outcome = await Promise.allSettled([this.latest.get(request)?.values]);
    return outcome[0].status === 'rejected';
  }
}
