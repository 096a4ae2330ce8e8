import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { client, PLATFORMS } from '../support/app.js';
import { compile } from '../support/compile.js';
import { blocksIn, read } from '../support/manual.js';

const FOLDER = '.cache/i18n';
const example = (language, text) =>
  blocksIn('docs/errors.md', language).find((code) => code.includes(text));

let complaints;
beforeAll(async () => {
  const files = {
    'translate.ts': example('ts', 'nestjs-i18n'),
    'app.ts': read('test/peers/i18n-app.fixture.ts'),
    'i18n/de/errors.json': example('json', 'too_large'),
    'i18n/en/errors.json': '{}',
  };
  const paths = { 'nestjs-i18n': ['../../test/peers/node_modules/nestjs-i18n/dist/index.d.ts'] };
  complaints = await compile('i18n', files, { paths });
  fs.mkdirSync(`${FOLDER}/node_modules`);
  const installed = path.resolve('test/peers/node_modules/nestjs-i18n');
  fs.symlinkSync(installed, `${FOLDER}/node_modules/nestjs-i18n`);
}, 180_000);

test("the manual's recipe for nestjs-i18n compiles", () => expect(complaints).toBe(''));

describe.each(PLATFORMS)('on %s', (platform) => {
  let server, get, post;
  beforeAll(async () => {
    const stdio = ['ignore', 'pipe', 'inherit'];
    server = spawn(process.execPath, ['out/app.js', platform], { cwd: FOLDER, stdio });
    ({ get, post } = client(String(await once(server.stdout, 'data')).trim()));
  });
  afterAll(() => server.kill());

  const GERMAN = { 'accept-language': 'de' };
  const errorsOf = async (reply) => (await reply).body.errors;

  test('it translates a URL, a body, a DTO and parseQuery', async () => {
    const expected = { perPage: ['darf höchstens 100 sein'] };
    expect(await errorsOf(get('/list?perPage=500', GERMAN))).toEqual(expected);
    expect(await errorsOf(post('/list', { perPage: 500 }, GERMAN))).toEqual(expected);
    expect(await errorsOf(get('/by-hand', GERMAN))).toEqual(expected);
    expect(await errorsOf(post('/label', { text: 'a' }, GERMAN))).toEqual({
      text: ['braucht mindestens 4 Zeichen'],
    });
  });

  test('another language, and a code with no translation, keep the message', async () => {
    expect(await errorsOf(get('/list?perPage=500', { 'accept-language': 'fi' }))).toEqual({
      perPage: ['must be at most 100'],
    });
    expect(await errorsOf(get('/list?page=x', GERMAN))).toEqual({ page: ['must be an integer'] });
    expect((await post('/list', 'no object', GERMAN)).status).toBe(400);
  });

  test("a client's text stays text", async () => {
    expect(await errorsOf(get('/list?sort={name}$t(errors.too_large)', GERMAN))).toEqual({
      sort: ['nach {name}$ t(errors.too_large) kann nicht sortiert werden'],
    });
  });
});
