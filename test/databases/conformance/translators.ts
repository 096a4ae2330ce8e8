import { parseQuery } from 'nestjs-dynamic-query/core';
import { DATA } from '../support/data.js';
import { personRules } from '../support/routes.js';

export function translators(it) {
  const translated = async (text, more) => it.translated(parseQuery(text, personRules(it, more)));

  it.needs('a translator')('a route that does not page is not cut short', async () => {
    expect(await translated('fields=id', { unpaged: 5, cursor: false })).toHaveLength(
      DATA.person.length,
    );
  });

  it.needs('a translator')('JSON, which may hold a secret, is refused', () =>
    expect(translated('fields=id,settings')).rejects.toThrow("jsonWithoutSecrets: ['settings']"),
  );
}
