// What depends on the release of Swagger: OpenAPI 3.1, its plugin's metadata and validateResponses.
import { deepStrictEqual, ok } from 'node:assert';
import { Controller, Get, Module, Query } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ApiProperty, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import {
  ApiDynamicQuery,
  defineSchema,
  DynamicQueryDto,
  DynamicQueryModule,
  PathParam,
} from 'nestjs-dynamic-query';
import { paginate } from 'nestjs-dynamic-query/array';

const schema = defineSchema({ key: 'id', fields: { id: 'int' } });

class NoteDto {
  @ApiProperty({ type: String }) title!: string;
}

@Controller()
class NotesController {
  @Get('right')
  @ApiDynamicQuery({ schema })
  right(@Query() query: DynamicQueryDto) {
    return paginate([{ id: 1 }], query);
  }

  @Get('wrong')
  @ApiDynamicQuery({ schema }, { type: NoteDto })
  wrong(@Query() query: DynamicQueryDto) {
    return paginate([{ id: 1 }], query);
  }

  @Get('one/:id')
  one(@PathParam('id', { type: 'int' }) id: number) {
    return { title: String(id) };
  }
}

@Module({
  imports: [DynamicQueryModule.forRoot({ validateResponses: true })],
  controllers: [NotesController],
})
class NotesModule {}

export async function checkDocuments(): Promise<void> {
  const app = await NestFactory.create(NotesModule, { logger: false, abortOnError: false });
  // This is the form in which the plugin writes it.
  const found = { NotesController: { one: { summary: 'One note.', type: NoteDto } } };
  await SwaggerModule.loadPluginMetadata(async () => ({
    '@nestjs/swagger': { controllers: [[Promise.resolve({ NotesController }), found]] },
  }));
  const [older, newer, again] = ['3.0.0', '3.1.0', '3.0.0'].map((openapi) =>
    JSON.stringify(
      SwaggerModule.createDocument(app, { ...new DocumentBuilder().build(), openapi }),
    ),
  );
  ok(older.includes('"prev":{"type":"string","nullable":true}'), older);
  ok(newer.includes('"prev":{"type":["string","null"]}') && !newer.includes('nullable'), newer);
  deepStrictEqual(again, older);
  const { summary, responses } = JSON.parse(older).paths['/one/{id}'].get;
  deepStrictEqual(
    [summary, responses[200].content['application/json'].schema],
    ['One note.', { $ref: '#/components/schemas/NoteDto' }],
  );

  await app.listen(0, '127.0.0.1');
  try {
    const statusOf = async (path: string) => (await fetch((await app.getUrl()) + path)).status;
    deepStrictEqual([await statusOf('/right'), await statusOf('/wrong')], [200, 500]);
  } finally {
    await app.close();
  }
}
