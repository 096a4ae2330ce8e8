import { build } from 'esbuild';
import { node } from '../support/compile.js';

const APP = `
import 'reflect-metadata';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { typeormSchema } from './src/adapters/typeorm/index.ts';
import { serializedShape } from './src/nest/export/serialized-shape.ts';
import { columnsIn, shapeOf } from './src/nest/export/shape.ts';

class Team { @Exclude() budget; }
@Entity()
class Member {
  @PrimaryColumn('int') @Expose({ name: 'key' }) id;
  @Column('text') @Exclude() salary;
  @Column('text') @Transform(({ value }) => value) phone;
  @Type(() => Team) team;
}
const planned = shapeOf([['id'], ['salary'], ['team', 'name'], ['team', 'budget']]);
const header = columnsIn(serializedShape(planned, undefined, { type: Member }));
const { fields } = typeormSchema(Member).model;
console.log(JSON.stringify([fields.get('salary').unlisted, fields.get('phone').mask, header]));
`;

test.each([
  ['main', 'module'],
  ['module', 'main'],
  ['es2015', 'main'],
])('a bundle that prefers `%s` to `%s` sees the decorators', async (first, second) => {
  const outfile = `.cache/bundle/${first}.cjs`;
  await build({
    stdin: { contents: APP, loader: 'ts', resolveDir: process.cwd() },
    tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
    external: ['typeorm', 'reflect-metadata'],
    bundle: true,
    platform: 'node',
    logLevel: 'silent',
    mainFields: [first, second],
    outfile,
  });
  const { output } = await node([outfile]);
  expect(output).toBe(JSON.stringify([true, 'serializer', [['key'], ['team', 'name']]]));
});
