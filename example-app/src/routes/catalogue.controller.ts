import { Body, Controller, Get, Post, Query, StreamableFile } from '@nestjs/common';
import { ApiOkResponse } from '@nestjs/swagger';
import { ApiDynamicQuery, DynamicQueryDto, exportRows, type Page } from 'nestjs-dynamic-query';
import { Store } from '../store.js';
import { albumRules, artistRules, exportRules, trackRules } from './catalogue.rules.js';

const ApiDownload = (type: string): MethodDecorator =>
  ApiOkResponse({
    description: 'Every matching row.',
    content: { [type]: { schema: { type: 'string', format: 'binary' } } },
  });

@Controller()
export class CatalogueController {
  constructor(private readonly store: Store) {}

  @Get('tracks')
  @ApiDynamicQuery(trackRules)
  tracks(@Query() query: DynamicQueryDto): Promise<Page<unknown>> {
    return this.store.paginate('track', query);
  }

  @Post('tracks/search')
  @ApiDynamicQuery(trackRules)
  searchTracks(@Body() query: DynamicQueryDto): Promise<Page<unknown>> {
    return this.store.paginate('track', query);
  }

  /** Every matching track, one on each line. A batch is read only when the client is ready for it. */
  @Get('tracks/export')
  @ApiDynamicQuery(exportRules)
  @ApiDownload('application/x-ndjson')
  exportTracks(@Query() query: DynamicQueryDto): Promise<StreamableFile> {
    return exportRows(this.store.iterate('track', query), { format: 'ndjson' });
  }

  @Get('tracks/export.csv')
  @ApiDynamicQuery(exportRules)
  @ApiDownload('text/csv')
  exportTracksAsCsv(@Query() query: DynamicQueryDto): Promise<StreamableFile> {
    const rows = this.store.iterate('track', query);
    return exportRows(rows, { format: 'csv', filename: 'tracks.csv' });
  }

  @Get('albums')
  @ApiDynamicQuery(albumRules)
  albums(@Query() query: DynamicQueryDto): Promise<Page<unknown>> {
    return this.store.paginate('album', query);
  }

  @Get('artists')
  @ApiDynamicQuery(artistRules)
  artists(@Query() query: DynamicQueryDto): Promise<Page<unknown>> {
    return this.store.paginate('artist', query);
  }
}
