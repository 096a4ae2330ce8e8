import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

export function node(args, options = {}) {
  return new Promise((resolve) => {
    execFile(process.execPath, args, options, (error, stdout, stderr) =>
      resolve({ failed: Boolean(error), output: (stdout + stderr).trim() }),
    );
  });
}

/** Compiles files strictly against the built package, in `.cache/<name>`. Gives tsc's complaints. */
export async function compile(name, files, options = {}) {
  const folder = `.cache/${name}`;
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder, { recursive: true });
  for (const [file, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(`${folder}/${file}`), { recursive: true });
    fs.writeFileSync(`${folder}/${file}`, text);
  }
  const compilerOptions = {
    rootDir: '.',
    outDir: 'out',
    declaration: false,
    emitDecoratorMetadata: true,
    strictPropertyInitialization: false,
    ...options,
  };
  const project = {
    extends: '../../tsconfig.json',
    compilerOptions,
    include: ['*.ts', '*/*.module.ts'],
  };
  fs.writeFileSync(`${folder}/tsconfig.json`, JSON.stringify(project));
  return (await node(['node_modules/typescript/bin/tsc', '--project', folder])).output;
}
