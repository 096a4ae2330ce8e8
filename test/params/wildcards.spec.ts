import { Controller, Get, Param } from '@nestjs/common';
import { PathParam } from 'nestjs-dynamic-query';
import { PLATFORMS, startApp } from '../support/app.js';

test.each(PLATFORMS)("on %s, @PathParam has all of a wildcard's segments", async (platform) => {
  // Fastify's wildcards have no name.
  const [wildcard, name] = platform === 'express' ? ['*rest', 'rest'] : ['*', '*'];
  @Controller('folders')
  class Folders {
    @Get(wildcard)
    find(@PathParam(name) rest: string, @Param(name) plain) {
      return { rest, plain: [plain].flat().join('/') };
    }
  }
  const { get } = await startApp({ platform, controllers: [Folders] });
  for (const path of ['a', 'a/b', 'a/a', 'a,b/%C3%A9/c']) {
    const rest = decodeURIComponent(path);
    expect((await get(`/folders/${path}`)).body).toEqual({ rest, plain: rest });
  }
});
