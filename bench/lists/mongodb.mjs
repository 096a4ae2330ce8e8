import mongoose from 'mongoose';
import { mongooseSchema, paginate } from '../../dist/esm/adapters/mongoose/index.js';
import { parseQuery } from '../../dist/esm/core.js';
import { heading, median, race, ratio, sized } from '../measure.mjs';
import {
  DATABASE,
  laterPageOf,
  placesAmong,
  tenantOf,
  TENANTS,
  timeOf,
  timesOf,
} from './compare.mjs';

const DOCUMENTS = sized(200_000);
const AUTHORS = DOCUMENTS / 100;
const STATUSES = ['open', 'pending', 'closed'];

/** Each collection has the same documents. */
const INDEXES = {
  Post: [
    ...['created', 'published', 'priority', 'status', 'tenant', 'author'].map((name) => ({
      [name]: 1,
    })),
    { tenant: 1, updated: 1 },
  ],
  IdealPost: [{ created: -1, _id: 1 }],
  BarePost: [],
};

const required = (type, more) => ({ type, required: true, ...more });

const FIELDS = {
  _id: Number,
  title: required(String),
  tenant: required(Number),
  priority: required(Number),
  status: required(String, { enum: STATUSES }),
  author: required(Number, { ref: 'Author' }),
  // As `timestamps: true` declares its times, these are not required.
  created: Date,
  updated: Date,
  published: Date,
};

const upTo = (length, make) => Array.from({ length }, (_, index) => make(index + 1));

async function fill(connection) {
  const Author = connection.model('Author', { _id: Number, name: required(String) });
  await Author.collection.insertMany(upTo(AUTHORS, (_id) => ({ _id, name: `Author ${_id}` })));
  await Author.collection.createIndex({ name: 1 });
  const posts = upTo(DOCUMENTS, (n) => ({
    _id: n,
    title: `Post ${n}`,
    tenant: n % TENANTS,
    priority: n % 3,
    status: STATUSES[n % 3],
    author: (n % AUTHORS) + 1,
    created: timeOf(n),
    updated: timeOf(n),
    published: n % 7 > 0 ? timeOf(n) : null,
  }));
  for (const [name, indexes] of Object.entries(INDEXES)) {
    const { collection } = connection.model(name, FIELDS);
    await collection.insertMany(posts);
    if (indexes.length > 0) await collection.createIndexes(indexes.map((key) => ({ key })));
  }
}

function readersOf(model) {
  const schema = mongooseSchema(model);
  const rules = { schema, filters: ['*', 'author.name'], sorts: ['*'], cursor: true };
  const counted = (url) => paginate(model, parseQuery(url, rules));
  const find = async (filter, sort, skip = 0) => ({
    data: await model.find(filter).sort(sort).skip(skip).limit(20).lean(),
  });
  return { counted, ours: (url) => counted(`${url}&count=none`), find };
}

/**
 * Each list as ours and by hand. No two times are equal, and the first page has no null, one priority
 * and one status. The hand-written queries rely on that; ours cannot.
 */
async function listsOf({ Post, Author }) {
  const { counted, ours, find } = readersOf(Post);
  const place = await placesAmong(DOCUMENTS, async (time) => {
    const url = `sort=-created&perPage=1&filter[created][lte]=${time.toISOString()}`;
    return { cursor: (await ours(url)).meta.nextCursor };
  });
  const sorted = (sort, filter, order) => [() => ours(`sort=${sort}`), () => find(filter, order)];
  const ofTenant = (field) => [
    (input) => ours(`sort=-${field}&filter[tenant]=${tenantOf(input)}`),
    (input) => find({ tenant: tenantOf(input) }, { [field]: -1 }),
  ];
  const isPublished = { published: { $ne: null } };
  const nameOf = (input) => `Author ${(input % AUTHORS) + 1}`;
  return {
    'newest first': sorted('-created', {}, { created: -1 }),
    'oldest first': sorted('created', {}, { created: 1 }),
    'a nullable time, ascending': sorted('published', isPublished, { published: 1 }),
    'a nullable time, descending': sorted('-published', {}, { published: -1 }),
    'newest first, pages 41 to 60': [
      (input) => ours(`sort=-created&page=${laterPageOf(input)}`),
      (input) => find({}, { created: -1 }, (laterPageOf(input) - 1) * 20),
    ],
    'newest first, by a cursor in the middle': [
      (input) => ours(`sort=-created&cursor=${place(input).cursor}`),
      (input) => find({ created: { $lt: place(input).time } }, { created: -1 }),
    ],
    'by a field of three values': sorted('priority', { priority: 0 }, { _id: 1 }),
    'by an enum': sorted('status', { status: STATUSES[0] }, { _id: 1 }),
    "a tenant's newest, on one-field indexes": ofTenant('created'),
    "a tenant's newest, on (tenant, time)": ofTenant('updated'),
    'a filter through a reference, with its total': [
      (input) => counted(`filter[author.name]=${nameOf(input)}`),
      async (input) => {
        const filter = { author: { $in: await Author.distinct('_id', { name: nameOf(input) }) } };
        const [{ data }, total] = await Promise.all([
          find(filter, { _id: 1 }),
          Post.countDocuments(filter),
        ]);
        return { data, total };
      },
    ],
  };
}

async function compare({ models }) {
  const lists = Object.entries(await listsOf(models));
  for (const [at, [name, [ours, byHand]]] of lists.entries()) {
    const times = await timesOf(`MongoDB, ${name}`, { ours, 'by hand': byHand }, at === 0);
    ratio('mongoose / a hand-written find', times.ours, times['by hand'], { most: 4 });
  }
  for (const [model, index] of [
    [models.IdealPost, 'the ideal index'],
    [models.BarePost, 'no index'],
  ]) {
    const { ours, find } = readersOf(model);
    const times = await timesOf(`MongoDB, newest first, on ${index}`, {
      ours: () => ours('sort=-created'),
      'by hand': () => find({}, { created: -1, _id: 1 }),
    });
    ratio('mongoose / the plain find', times.ours, times['by hand']);
  }
}

export async function onMongodb(server) {
  const connection = await mongoose.createConnection(server, { dbName: DATABASE }).asPromise();
  try {
    await fill(connection);
    const admin = connection.db.admin();
    const { trip } = await race({ trip: () => admin.ping() }, { milliseconds: 50 });
    const { version } = await admin.buildInfo();
    heading(
      `MongoDB ${version}: ${DOCUMENTS} posts; a round trip takes ${Math.round(median(trip) * 1000)} µs`,
    );
    await compare(connection);
  } finally {
    await connection.dropDatabase().finally(() => connection.close());
  }
}
