import fs from 'node:fs';

export const read = (file) => fs.readFileSync(file, 'utf8');

export const PAGES = [
  'README.md',
  ...fs
    .readdirSync('docs')
    .filter((file) => file.endsWith('.md'))
    .map((file) => `docs/${file}`),
];

export const blocksIn = (page, language) =>
  Array.from(
    read(page).matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, 'gm')),
    ([, code]) => code,
  );

/** Loads the example that starts with the comment `// src/<file>`. */
export const importExample = (page, file) =>
  importBesideExamples(
    file,
    blocksIn(page, 'ts').find((code) => code.startsWith(`// src/${file}\n`)),
  );

/** Loads a module that the examples can import as `./<file>`. */
export function importBesideExamples(file, code) {
  const path = `.cache/examples/${file}`;
  fs.mkdirSync('.cache/examples', { recursive: true });
  // Another process may be reading the file.
  const draft = `${path}.${process.pid}`;
  fs.writeFileSync(draft, code);
  fs.renameSync(draft, path);
  return import(`../../${path}`);
}
