import { MikroORM } from '@mikro-orm/postgresql';
import { mikroOrmSchema, paginate } from '../../dist/esm/adapters/mikro-orm/index.js';
import * as entities from '../../example-app/dist/back-ends/mikro-orm/entities.js';

/** MikroORM takes only `?`, and would write an array as a list. */
function positional(text, values, platform) {
  const ordered = [];
  const marked = text.replace(/\$(\d+)/g, (_, position) => {
    const value = values[position - 1];
    ordered.push(Array.isArray(value) ? platform.marshallArray(value) : value);
    return '?';
  });
  return [marked, ordered];
}

export async function open(url) {
  const orm = await MikroORM.init({
    clientUrl: url,
    entities: Object.values(entities),
    forceUtcTimezone: true,
  });
  // Plain rows leave nothing in the identity map, so one fork serves every run.
  const em = orm.em.fork();
  return {
    schemaOf: (model) => mikroOrmSchema(entities[model]),
    paginate: (model, query) => paginate(em.getRepository(entities[model]), query),
    run: (text, values = []) => em.execute(...positional(text, values, em.getPlatform())),
    close: () => orm.close(true),
  };
}
