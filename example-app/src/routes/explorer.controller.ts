import { Controller, Get, Query, StreamableFile } from '@nestjs/common';
import { ApiProduces } from '@nestjs/swagger';
import { ApiDynamicQuery, DynamicQueryDto, exportRows, type Page } from 'nestjs-dynamic-query';
import { Store } from '../store.js';
import { explorerRules } from './explorer.rules.js';

/** With its hours, since a spreadsheet takes `3:30` for three and a half of them. */
const asDuration = (milliseconds: number): string =>
  `${Math.floor(milliseconds / 3_600_000)}:${new Date(milliseconds).toISOString().slice(14, 19)}`;

const GRID_COLUMNS = [
  { path: 'name', header: 'Track' },
  { path: 'album.artist.name', header: 'Artist' },
  { path: 'album.title', header: 'Album' },
  { path: 'genre.name', header: 'Genre' },
  { path: 'composer', header: 'Composer' },
  { path: 'milliseconds', header: 'Length', format: asDuration },
  { path: 'unitPrice', header: 'Price' },
];

/** What the page at `/` calls. */
@Controller('explorer')
export class ExplorerController {
  constructor(private readonly store: Store) {}

  @Get('tracks')
  @ApiDynamicQuery(explorerRules)
  tracks(@Query() query: DynamicQueryDto): Promise<Page<unknown>> {
    return this.store.paginate('track', query);
  }

  @Get('groups')
  @ApiDynamicQuery(explorerRules, { returns: 'groups' })
  groups(@Query() query: DynamicQueryDto): Promise<Page<unknown>> {
    return this.store.paginate('track', query);
  }

  @Get('download.csv')
  @ApiDynamicQuery(explorerRules, { returns: 'file' })
  @ApiProduces('text/csv')
  download(@Query() query: DynamicQueryDto): Promise<StreamableFile> {
    const rows = this.store.iterate('track', query);
    return exportRows(rows, { format: 'csv', filename: 'tracks.csv', columns: GRID_COLUMNS });
  }
}
