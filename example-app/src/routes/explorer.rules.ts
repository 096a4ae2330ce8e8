import { defineRules } from 'nestjs-dynamic-query';
import { schemas } from '../back-ends/index.js';
import { lengthFacet } from './catalogue.rules.js';

const COLUMNS = [
  'name',
  'album.artist.name',
  'album.title',
  'genre.name',
  'composer',
  'milliseconds',
  'unitPrice',
] as const;

export const explorerRules = defineRules({
  schema: schemas.track,
  computed: { relevance: { relevance: true } },
  select: ['id', ...COLUMNS],
  filters: COLUMNS,
  sorts: [...COLUMNS, 'relevance'],
  // With no search, every track's relevance is 0.
  defaultSort: '-relevance',
  search: [
    { name: 'name', weight: 3 },
    { name: 'album.artist.name', weight: 2 },
    'album.title',
    'composer',
  ],
  searchDefaults: { ignoreAccents: true },
  facets: [{ name: 'genres', path: 'genre.name', multiSelect: true }, lengthFacet],
  aggregates: ['milliseconds'],
  groups: ['genre.name'],
});
