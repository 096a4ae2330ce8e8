import { Body, Controller, Get, Post, Query, StreamableFile } from '@nestjs/common';
import { ApiOkResponse, ApiProduces } from '@nestjs/swagger';
import {
  ApiDynamicQuery,
  DynamicQueryDto,
  DynamicQueryService,
  exportRows,
  type Page,
  type RulesDescription,
} from 'nestjs-dynamic-query';
import { Store } from '../store.js';
import { albumRules, artistRules, labelledTrackRules, trackRules } from './catalogue.rules.js';

@Controller()
export class CatalogueController {
  constructor(
    private readonly store: Store,
    private readonly queries: DynamicQueryService,
  ) {}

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
  @ApiDynamicQuery(trackRules, { returns: 'file' })
  @ApiProduces('application/x-ndjson')
  exportTracks(@Query() query: DynamicQueryDto): Promise<StreamableFile> {
    return exportRows(this.store.iterate('track', query), { format: 'ndjson' });
  }

  @Get('tracks/export.csv')
  @ApiDynamicQuery(trackRules, { returns: 'file' })
  @ApiProduces('text/csv')
  exportTracksAsCsv(@Query() query: DynamicQueryDto): Promise<StreamableFile> {
    const rows = this.store.iterate('track', query);
    return exportRows(rows, { format: 'csv', filename: 'tracks.csv' });
  }

  @Get('tracks/download.csv')
  @ApiDynamicQuery(labelledTrackRules, { returns: 'file' })
  @ApiProduces('text/csv')
  downloadTracks(@Query() query: DynamicQueryDto): Promise<StreamableFile> {
    const rows = this.store.iterate('track', query);
    return exportRows(rows, { format: 'csv', filename: 'tracks.csv' });
  }

  @Get('describe/tracks')
  @ApiOkResponse({
    description: 'What `/tracks` accepts, with labels.',
    schema: { type: 'object' },
  })
  describeTracks(): Promise<RulesDescription> {
    return this.queries.describe(labelledTrackRules);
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
