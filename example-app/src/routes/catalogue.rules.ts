import { defineRules } from 'nestjs-dynamic-query';
import { schemas } from '../back-ends/index.js';

/** Bands that meet at 3, 4 and 6 minutes. */
export const lengthFacet = {
  name: 'length',
  path: 'milliseconds',
  ranges: [180_000, 240_000, 360_000],
} as const;

export const trackRules = defineRules({
  schema: schemas.track,
  computed: { relevance: { relevance: true } },
  filters: [
    '*',
    'album.title',
    'album.artist.name',
    'genre.name',
    'playlists.id',
    'playlists.name',
    { name: 'artist', path: 'album.artist.name', description: 'Short for `album.artist.name`.' },
  ],
  sorts: ['*', 'album.title', 'album.artistId', 'relevance'],
  fields: ['*', 'relevance', 'album.*', 'album.artist.*', 'genre.*', 'playlists.*'],
  includes: ['album', 'album.artist', 'genre', 'playlists'],
  search: [{ name: 'name', weight: 3 }, 'composer', 'album.title'],
  facets: [
    'genre.name',
    'unitPrice',
    { name: 'genres', path: 'genre.name', multiSelect: true },
    'playlists.name',
    lengthFacet,
  ],
  aggregates: ['milliseconds', 'bytes', 'unitPrice'],
  groups: ['genre.name', 'albumId', 'unitPrice'],
});

/** For people. Labels become a CSV's headers, so exports that programs read go without them. */
export const labelledTrackRules = defineRules({
  extends: trackRules,
  labels: {
    id: 'Track number',
    name: 'Name',
    composer: 'Composer',
    milliseconds: 'Length (ms)',
    bytes: 'Size (bytes)',
    unitPrice: 'Price',
    albumId: 'Album number',
    genreId: 'Genre number',
    'album.title': 'Album',
    'album.artist.name': 'Artist',
    'genre.name': 'Genre',
  },
});

export const albumRules = defineRules({
  schema: schemas.album,
  computed: { trackCount: { count: 'tracks' } },
  filters: [
    '*',
    'artist.name',
    'tracks.name',
    'tracks.composer',
    'tracks.milliseconds',
    'tracks.unitPrice',
    'tracks.genre.name',
  ],
  sorts: ['*', 'trackCount'],
  fields: ['*', 'trackCount', 'artist.*', 'tracks.*'],
  includes: ['artist', { name: 'tracks', filters: ['*'], sorts: ['*'] }],
  search: ['title'],
});

export const artistRules = defineRules({
  schema: schemas.artist,
  filters: ['*', 'albums', 'albums.title', 'albums.tracks.milliseconds'],
  sorts: ['*'],
  fields: ['*', 'albums.*', 'albums.tracks.*'],
  includes: [
    { name: 'albums', filters: ['*'], sorts: ['*'] },
    { name: 'albums.tracks', filters: ['*'], sorts: ['*'] },
  ],
  search: ['name'],
});
