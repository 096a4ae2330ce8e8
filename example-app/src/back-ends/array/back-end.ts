import { count, findFirst, iterate, paginate } from 'nestjs-dynamic-query/array';
import type { Dataset } from '../../data/dataset.js';
import type { BackEnd } from '../../store.js';
import * as schemas from './schemas.js';

type Row = Record<string, unknown>;

export const backEnd: BackEnd = {
  servers: [],
  schemas,

  async open(_, data) {
    linkRows(data);
    return {
      description: 'plain objects in memory',
      paginate: (model, query) => paginate<Row>(data[model], query),
      iterate: (model, query) => iterate<Row>(data[model], query),
      findFirst: (model, query) => findFirst<Row>(data[model], query),
      count: (model, query) => count<Row>(data[model], query),
    };
  },
};

/** Puts the related objects themselves into the rows, beside their ids. */
function linkRows(data: Dataset): void {
  link(data.album, 'artist', data.artist, 'albums');
  link(data.track, 'album', data.album, 'tracks');
  link(data.track, 'genre', data.genre);
  link(data.employee, 'manager', data.employee, 'reports');
  link(data.customer, 'supportRep', data.employee);
  link(data.invoice, 'customer', data.customer, 'invoices');
  link(data.playlistTrack, 'playlist', data.playlist);
  link(data.playlistTrack, 'track', data.track);
  for (const { track, playlist } of data.playlistTrack as Row[])
    append(track as Row, 'playlists', playlist);
}

function link(rows: Row[], name: string, targets: Row[], back?: string): void {
  const byId = new Map(targets.map((target) => [target.id, target]));
  for (const row of rows) {
    const target = (row[name] = byId.get(row[`${name}Id`]));
    if (target && back) append(target, back, row);
  }
}

function append(row: Row, name: string, item: unknown): void {
  ((row[name] ??= []) as unknown[]).push(item);
}
