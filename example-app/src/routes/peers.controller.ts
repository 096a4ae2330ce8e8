import { Controller, Get, Query } from '@nestjs/common';
import { ApiDynamicQuery, defineRules, DynamicQueryDto, type Page } from 'nestjs-dynamic-query';
import { crud, jsonServer, nestjsPaginate, reactAdmin } from 'nestjs-dynamic-query/syntaxes';
import { Store } from '../store.js';
import { trackRules } from './catalogue.rules.js';

const oneTrackRules = defineRules({ extends: trackRules, pathFilters: { id: 'id' } });

/** `/tracks`, for clients that also expect another library's response. */
@Controller('compat')
export class PeersController {
  constructor(private readonly store: Store) {}

  @Get('nestjs-paginate/tracks')
  @ApiDynamicQuery({ extends: trackRules, syntax: nestjsPaginate })
  nestjsPaginate(@Query() query: DynamicQueryDto): Promise<Page<unknown>> {
    return this.store.paginate('track', query);
  }

  @Get('crud/tracks')
  @ApiDynamicQuery({ extends: trackRules, syntax: crud })
  crud(@Query() query: DynamicQueryDto): Promise<Page<unknown>> {
    return this.store.paginate('track', query);
  }

  @Get('crud/tracks/:id')
  @ApiDynamicQuery({ extends: oneTrackRules, syntax: crud }, { returns: 'row' })
  crudOne(@Query() query: DynamicQueryDto): Promise<unknown> {
    return this.store.findFirst('track', query);
  }

  @Get('react-admin/tracks')
  @ApiDynamicQuery({ extends: trackRules, syntax: reactAdmin })
  reactAdmin(@Query() query: DynamicQueryDto): Promise<Page<unknown>> {
    return this.store.paginate('track', query);
  }

  @Get('react-admin/tracks/:id')
  @ApiDynamicQuery({ extends: oneTrackRules, syntax: reactAdmin }, { returns: 'row' })
  reactAdminOne(@Query() query: DynamicQueryDto): Promise<unknown> {
    return this.store.findFirst('track', query);
  }

  @Get('json-server/tracks')
  @ApiDynamicQuery({ extends: trackRules, syntax: jsonServer })
  jsonServer(@Query() query: DynamicQueryDto): Promise<Page<unknown>> {
    return this.store.paginate('track', query);
  }

  @Get('json-server/tracks/:id')
  @ApiDynamicQuery({ extends: oneTrackRules, syntax: jsonServer }, { returns: 'row' })
  jsonServerOne(@Query() query: DynamicQueryDto): Promise<unknown> {
    return this.store.findFirst('track', query);
  }
}
