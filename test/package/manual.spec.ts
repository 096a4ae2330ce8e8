import fs from 'node:fs';
import path from 'node:path';
import { MESSAGES } from '../../src/errors/messages.js';
import { PAGES, read } from '../support/manual.js';

const SHIPPED = [...PAGES, 'CHANGELOG.md', 'CONTRIBUTING.md'];

const anchorsIn = (file) =>
  Array.from(read(file).matchAll(/^#+ (.*)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

const linksIn = (page) =>
  Array.from(read(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g), ([, target, anchor]) => ({
    file: target ? path.join(path.dirname(page), target) : page,
    anchor,
  }));

/** The properties that an interface or a class declares, by its source. */
function propertiesOf(file, name) {
  const [, body] = new RegExp(`(?:class|interface) ${name}\\b.*\\{\\n([^]*?)^\\}`, 'm').exec(
    read(`src/${file}`),
  );
  return Array.from(
    body.matchAll(/^ {2}(?:declare )?(?:readonly )?(\w+)\??[:(]/gm),
    ([, key]) => key,
  );
}

test.each([...SHIPPED, 'bench/README.md', 'example-app/README.md'])(
  'the links in %s lead somewhere',
  (page) => {
    const isBroken = ({ file, anchor }) =>
      !fs.existsSync(file) || (anchor && !anchorsIn(file).includes(anchor));
    expect(linksIn(page).filter(isBroken)).toEqual([]);
  },
);

test('the links in the package stay inside it', () => {
  const packed = [...JSON.parse(read('package.json')).files, 'README.md', 'LICENSE'];
  const targets = SHIPPED.flatMap(linksIn).map(({ file }) => file);
  expect(targets.filter((file) => !packed.includes(file.split(path.sep)[0]))).toEqual([]);
});

test('the README lists each page', () => {
  const listed = linksIn('README.md').map(({ file }) => file);
  expect(PAGES.slice(1).filter((page) => !listed.includes(page))).toEqual([]);
});

test('the reference has every error code, each with a meaning', () => {
  const rows = read('docs/error-codes.md').matchAll(/^\| (`.*?) \| \S.* \|$/gm);
  const listed = [...rows].flatMap(([, codes]) => codes.match(/(?<=`)\w+(?=`)/g));
  expect(listed.sort()).toEqual(Object.keys(MESSAGES).sort());
});

test.each([
  ['QueryOptions', 'rules/options.ts', 'options'],
  ['SearchOptions', 'rules/options.ts', 'options'],
  ['Limits', 'rules/options.ts', 'options'],
  ['RulesConfig', 'rules/rules-config.ts', 'options'],
  ['FilterRule', 'rules/rules-config.ts', 'options'],
  ['SortRule', 'rules/rules-config.ts', 'options'],
  ['IncludeRule', 'rules/rules-config.ts', 'options'],
  ['SearchRule', 'rules/rules-config.ts', 'options'],
  ['FacetRule', 'rules/rules-config.ts', 'options'],
  ['AggregateRule', 'rules/rules-config.ts', 'options'],
  ['DynamicQueryOptions', 'nest/configuration.ts', 'options'],
  ['RouteOptions', 'nest/routes/declaration.ts', 'options'],
  ['ApiRouteOptions', 'nest/routes/declaration.ts', 'options'],
  ['ParamOptions', 'rules/parameters/param-rule.ts', 'options'],
  ['DynamicQueryDto', 'ast/dynamic-query.dto.ts', 'query-object'],
])('every property of %s is in the manual', (name, file, page) => {
  const properties = propertiesOf(file, name);
  expect(properties).not.toEqual([]);
  const text = read(`docs/${page}.md`);
  expect(properties.filter((key) => !text.includes(`\`${key}\``))).toEqual([]);
});
