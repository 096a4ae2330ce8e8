import { count, findFirst, iterate, mongooseSchema, paginate } from 'nestjs-dynamic-query/mongoose';
import type { Dataset } from '../../data/dataset.js';
import { schemasFrom, type BackEnd } from '../../store.js';
import { connection, models } from './models.js';

export const backEnd: BackEnd = {
  servers: ['mongodb'],
  schemas: schemasFrom((name) => mongooseSchema(models[name])),

  async open(server, data) {
    const url =
      server?.url ??
      (await (await import('../../embedded/mongo-stand-in/server.js')).startMongoStandIn());
    await connection.openUri(url, { serverSelectionTimeoutMS: 5000 });
    for (const name of Object.keys(models) as (keyof typeof models)[]) {
      if (!(await models[name].exists({}))) await models[name].insertMany(documentsOf(name, data));
    }
    return {
      description: server ? 'MongoDB' : 'an in-process stand-in for MongoDB',
      paginate: (model, query) => paginate(models[model], query),
      iterate: (model, query) => iterate(models[model], query),
      findFirst: (model, query) => findFirst(models[model], query),
      count: (model, query) => count(models[model], query),
    };
  },
};

function documentsOf(name: keyof typeof models, data: Dataset): object[] {
  const playlists = new Map<unknown, unknown[]>();
  for (const { trackId, playlistId } of name === 'track' ? data.playlistTrack : []) {
    playlists.set(trackId, [...(playlists.get(trackId) ?? []), playlistId]);
  }
  return data[name].map(({ id, ...row }) => ({
    _id: id,
    ...row,
    ...(playlists.has(id) && { playlistIds: playlists.get(id) }),
  }));
}
