// These change the tables for good, so they run last.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { BOSS } from '../support/contract.js';
import { DATA } from '../support/data.js';
import { personRules } from '../support/routes.js';
import { walk } from '../support/walk.js';

const ALL = DATA.person.map(({ id }) => id);

const REORDERED = {
  postgres: `ALTER TYPE status RENAME TO declared;
    CREATE TYPE status AS ENUM ('banned', 'new', 'active');
    ALTER TABLE "user" ALTER status TYPE status USING status::text::status`,
  mysql: `ALTER TABLE "user" MODIFY status ENUM('banned', 'new', 'active')`,
};

const OPTIONAL = {
  postgres: `ALTER TABLE "user" ALTER "order" DROP NOT NULL, ALTER local_at DROP NOT NULL, ALTER level DROP NOT NULL`,
  mysql: `ALTER TABLE "user" MODIFY "order" INT, MODIFY local_at DATETIME(3), MODIFY level INT`,
  sqlite: `CREATE TABLE loose AS SELECT * FROM "user"; DROP TABLE "user"; ALTER TABLE loose RENAME TO "user"`,
};

const WIDENED = {
  postgres: `ALTER TYPE status ADD VALUE 'it''s new' BEFORE 'active'`,
  mysql: `ALTER TABLE "user" MODIFY status ENUM('banned', 'new', 'it''s new', 'active')`,
};

export function drift(it) {
  const alter = (byDialect) => byDialect[it.dialect] && it.run(it.quoted(byDialect[it.dialect]));

  /** Sets a column of every `step`-th person, past the ORM. */
  async function overwrite(step, column, value, path = column) {
    if (it.dialect === 'array') {
      for (const row of it.rows.person) if (row.id % step === 0) row[path] = value;
      return;
    }
    if (it.dialect === 'mongodb') {
      const { collection } = it.models.person;
      const people = await collection.find().toArray();
      await collection.deleteMany({});
      return collection.insertMany(
        people.map((one) => (one._id % step === 0 ? { ...one, [path]: value } : one)),
      );
    }
    const written = typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : value;
    await it.run(it.quoted(`UPDATE "user" SET "${column}" = ${written} WHERE id % ${step} = 0`));
    // TypeORM has a copy of the SQLite database, which this renews.
    return it.setEvents([{ id: 1, at: '2024-01-01T00:00:00.000Z', text: null }]);
  }

  /** Cursors both ways, and `iterate`, against the order of one page that holds every row. */
  async function expectAgreement(...keys) {
    for (const sort of keys.flatMap((key) => [key, `-${key}`])) {
      const request = { sort, fields: 'id' };
      const { data } = await it.page({ ...request, perPage: 100 });
      const iterated = [];
      const rows = it.call('iterate', 'person', parseQuery(request, it.rules), { batchSize: 2 });
      for await (const row of rows) iterated.push({ ...row });
      expect(data.map(({ id }) => id).sort((a, b) => a - b)).toEqual(ALL);
      expect([sort, iterated, ...(await walk(it, { ...request, perPage: 3 }))]).toEqual([
        sort,
        data,
        data,
        data,
      ]);
    }
  }

  test('an enum whose stored order is not the declared one', async () => {
    await alter(REORDERED);
    await expectAgreement('status', 'active,status', `${BOSS}.status`, 'status,org.name');
  });

  it.unless({ prisma: "Prisma's own find fails on such a row" })(
    'null in a required field',
    async () => {
      await alter(OPTIONAL);
      await overwrite(3, 'order', null);
      await overwrite(4, 'local_at', null, 'localAt');
      await overwrite(5, 'level', null);
      const level = it.lacks.includes('numeric enums') ? [] : ['level'];
      await expectAgreement('order', 'localAt', 'active,order', `${BOSS}.order`, ...level);
    },
  );

  test('values that an enum does not declare', async () => {
    await alter(WIDENED);
    await overwrite(6, 'status', "it's new");
    // On SQLite, an enum is sorted by SQL.
    if (it.name === 'prisma' && (it.dialect !== 'sqlite' || it.way === 'second queries')) {
      const rules = personRules(it, { defaultSort: '-status', defaultFields: ['id'] });
      return expect(walk(it, { perPage: 1 }, rules)).rejects.toThrow("it's new");
    }
    await overwrite(7, 'level', 77);
    await overwrite(11, 'level', -7);
    const level = it.lacks.includes('numeric enums') ? [] : ['level'];
    await expectAgreement('status', 'active,status', ...level);
  });

  it.unless({
    postgres: 'a column holds values of its own type alone',
    prisma: 'Prisma fails on such a boolean, or cannot filter for it',
  })('values of another type', async () => {
    await overwrite(4, 'active', 2);
    if (it.dialect === 'array')
      return expect(it.page('sort=active')).rejects.toThrow('A row has 2 as its "active"');
    if (it.dialect !== 'mongodb') return expectAgreement('active');
    await overwrite(5, 'ratio', 'high');
    await overwrite(5, 'nick', 5);
    await overwrite(5, 'seenAt', '2024-01-01');
    await overwrite(7, 'born', new Date('1990-05-05T12:00:00Z'));
    await expectAgreement('active', 'ratio', 'nick', 'seenAt', 'born', 'status,nick');
  });

  it.onlyOn('mongodb', 'only MongoDB stores any value in any field', {
    'the stand-in': 'it sorts these otherwise than MongoDB',
  })('NaN, and numbers of another type', async () => {
    await overwrite(7, 'ratio', NaN);
    await overwrite(9, 'price', 0.1);
    await overwrite(9, 'big', 1.5);
    await overwrite(9, 'uid', 'none');
    await expectAgreement('ratio', 'price', 'big', 'uid');
  });
}
