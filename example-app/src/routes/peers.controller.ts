import { Controller, Get, NotFoundException, Query } from '@nestjs/common';
import { ApiOkResponse } from '@nestjs/swagger';
import {
  ApiDynamicQuery,
  DynamicQuery,
  DynamicQueryDto,
  PathParam,
  withFilter,
  type Page,
} from 'nestjs-dynamic-query';
import { crud, jsonServer, nestjsPaginate, reactAdmin } from 'nestjs-dynamic-query/syntaxes';
import { Store } from '../store.js';
import { trackRules } from './catalogue.rules.js';

const ID = { type: 'int', min: 1, max: 2_147_483_647 } as const;

const ApiOneTrack = (): MethodDecorator =>
  ApiOkResponse({ description: 'One track.', schema: { type: 'object' } });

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
  @DynamicQuery({ extends: trackRules, syntax: crud })
  @ApiOneTrack()
  crudOne(@PathParam('id', ID) id: number, @Query() query: DynamicQueryDto): Promise<unknown> {
    return this.track(id, query);
  }

  @Get('react-admin/tracks')
  @ApiDynamicQuery({ extends: trackRules, syntax: reactAdmin })
  reactAdmin(@Query() query: DynamicQueryDto): Promise<Page<unknown>> {
    return this.store.paginate('track', query);
  }

  @Get('react-admin/tracks/:id')
  @DynamicQuery({ extends: trackRules, syntax: reactAdmin })
  @ApiOneTrack()
  reactAdminOne(
    @PathParam('id', ID) id: number,
    @Query() query: DynamicQueryDto,
  ): Promise<unknown> {
    return this.track(id, query);
  }

  @Get('json-server/tracks')
  @ApiDynamicQuery({ extends: trackRules, syntax: jsonServer })
  jsonServer(@Query() query: DynamicQueryDto): Promise<Page<unknown>> {
    return this.store.paginate('track', query);
  }

  @Get('json-server/tracks/:id')
  @DynamicQuery({ extends: trackRules, syntax: jsonServer })
  @ApiOneTrack()
  jsonServerOne(
    @PathParam('id', ID) id: number,
    @Query() query: DynamicQueryDto,
  ): Promise<unknown> {
    return this.track(id, query);
  }

  private async track(id: number, query: DynamicQueryDto): Promise<unknown> {
    const [track] = (await this.store.paginate('track', withFilter(query, { id }))).data;
    if (!track) throw new NotFoundException(`There is no track ${id}`);
    return track;
  }
}
