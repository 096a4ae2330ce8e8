import { parseQuery } from 'nestjs-dynamic-query/core';

export function options(it) {
  test.each([
    [{ were: { id: 1 } }, '"were" is not an option'],
    [{ batchSize: 0 }, 'batchSize: expected a positive integer'],
    [{ batchSize: '5' }, 'batchSize: expected a positive integer'],
    [{ signal: new AbortController() }, 'signal: must be an AbortSignal'],
    [{ entities: 'false' }, 'entities'],
  ])('%j is an error at the call, for each verb', async (given, message) => {
    const call = (verb) => it.call(verb, 'person', parseQuery('', it.rules), given);
    await expect(call('paginate')).rejects.toThrow(message);
    await expect(call('findFirst')).rejects.toThrow(message);
    expect(() => call('iterate')).toThrow(message);
  });

  test('a plain object is no query, for each verb', async () => {
    const call = (verb) => it.call(verb, 'person', { id: 1 });
    await expect(call('paginate')).rejects.toThrow('trusted(filter)');
    await expect(call('findFirst')).rejects.toThrow('trusted(filter)');
    expect(() => call('iterate')).toThrow('trusted(filter)');
  });

  test('a signal that is aborted stops each verb', async () => {
    const signal = AbortSignal.abort(new Error('stopped'));
    const call = (verb) => it.call(verb, 'person', parseQuery('', it.rules), { signal });
    await expect(call('paginate')).rejects.toThrow('stopped');
    await expect(call('findFirst')).rejects.toThrow('stopped');
    await expect(call('iterate').next()).rejects.toThrow('stopped');
  });
}
