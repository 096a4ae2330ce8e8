import { jest } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { MetadataStorage } from 'class-transformer/cjs/MetadataStorage.js';
import { Exclude, Transform, Type } from 'class-transformer';
import { IsBoolean, IsInt, IsOptional } from 'class-validator';

// A bundler gives the app class-transformer's ESM build, so the storage that we import stays empty.
jest.unstable_mockModule('class-transformer/cjs/storage.js', () => ({
  defaultMetadataStorage: new MetadataStorage(),
}));
const { NestedQuery } = await import('nestjs-dynamic-query');
const { startApp } = await import('../support/app.js');
const { defaultMetadataStorage: imported } = await import('class-transformer/cjs/storage.js');

class Extra {
  @IsOptional() @Exclude() tenant?: string;
  @IsOptional() @Transform(() => undefined) role?: string;
  @IsOptional() @IsInt() @Transform(({ value }) => Math.min(value, 10)) size?: number;
  @IsOptional() @IsBoolean() @Type(() => Boolean) archived?: boolean;
  @IsOptional() @IsInt({ each: true }) ids?: number[];
}

@Controller()
class ExtraController {
  @Get()
  read(@NestedQuery() extra: Extra) {
    return extra;
  }
}

test("class-transformer's decorators hold though its storage cannot be read", async () => {
  expect(imported.findExcludeMetadata(Extra, 'tenant')).toBeUndefined();
  const { get } = await startApp({ controllers: [ExtraController] });
  expect((await get('/?tenant=other')).status).toBe(400);
  const { body } = await get('/?role=admin&size=99&archived=false&ids=1&ids=2');
  expect(body).toEqual({ size: 10, archived: false, ids: [1, 2] });
});
