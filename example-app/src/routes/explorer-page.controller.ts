import { readdirSync, readFileSync } from 'node:fs';
import { Controller, Get, Header, NotFoundException, Param, StreamableFile } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';

const PAGE = new URL('../../explorer/', import.meta.url);

function filesIn(name: string, folder: URL): [string, URL][] {
  const files = readdirSync(folder).filter((file) => /\.(js|css)$/.test(file));
  return files.map((file) => [`${name}/${file}`, new URL(file, folder)]);
}

const beside = (name: string, path: string): URL => new URL(path, import.meta.resolve(name));

/** The page has no build step, so it loads the packages' own files. No other file is served. */
const ASSETS = new Map([
  ...filesIn('explorer', PAGE),
  ...filesIn('client', beside('nestjs-dynamic-query/client', './')),
  ...filesIn('grids', beside('nestjs-dynamic-query/grids', './')),
  ['ag-grid/index.js', beside('ag-grid-community', '../ag-grid-community.min.noStyle.js')],
]);

// AG Grid adds its theme as inline styles, and its icons as data URLs.
const POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:";

@Controller()
@ApiExcludeController()
export class ExplorerPageController {
  @Get()
  @Header('Content-Security-Policy', POLICY)
  page(): StreamableFile {
    const html = readFileSync(new URL('index.html', PAGE));
    return new StreamableFile(html, { type: 'text/html; charset=utf-8' });
  }

  @Get('assets/:folder/:file')
  asset(@Param('folder') folder: string, @Param('file') file: string): StreamableFile {
    const url = ASSETS.get(`${folder}/${file}`);
    if (!url) throw new NotFoundException();
    const type = `text/${file.endsWith('.css') ? 'css' : 'javascript'}; charset=utf-8`;
    return new StreamableFile(readFileSync(url), { type });
  }
}
