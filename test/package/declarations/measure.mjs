// Compiles each folder that it is given with `declaration: true`. Prints its errors, and for each
// file the size of its declaration and the instantiations that checking and writing it took.
import ts from 'typescript';

const FILES = ['models', 'source', 'schemas', 'rules', 'handler', 'variants'];
const OPTIONS = {
  strict: true,
  skipLibCheck: true,
  declaration: true,
  emitDeclarationOnly: true,
  types: [],
  lib: ['lib.es2022.d.ts'],
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
};

const folders = process.argv.slice(2);
const host = ts.createCompilerHost(OPTIONS);
host.jsDocParsingMode = ts.JSDocParsingMode.ParseNone;
const errorsIn = (program, file) => [
  ...program.getSyntacticDiagnostics(file),
  ...program.getSemanticDiagnostics(file),
];
const worded = (errors) => errors.map((one) => ts.formatDiagnostic(one, host));

const roots = folders.flatMap((folder) => FILES.map((name) => `${folder}/${name}.ts`));
const app = ts.createProgram(roots, OPTIONS, host);
const results = {};
for (const folder of folders) {
  const result = (results[folder] = { errors: [], characters: {}, instantiations: {} });
  for (const name of FILES) {
    const file = app.getSourceFile(`${folder}/${name}.ts`);
    const before = app.getInstantiationCount();
    const errors = errorsIn(app, file);
    const { diagnostics } = app.emit(file, (path, text) => {
      result.characters[name] = text.length;
      ts.sys.writeFile(path, text);
    });
    result.instantiations[name] = app.getInstantiationCount() - before;
    result.errors.push(...worded([...errors, ...diagnostics]));
  }
}

// Each folder's consumer.ts finds only the declarations, as another package would.
const sources = new Set(roots.map((root) => ts.sys.resolvePath(root)));
const consumers = ts.createProgram(
  folders.map((folder) => `${folder}/consumer.ts`),
  OPTIONS,
  {
    ...host,
    fileExists: (path) => !sources.has(ts.sys.resolvePath(path)) && host.fileExists(path),
    getSourceFile: (path, ...rest) => app.getSourceFile(path) ?? host.getSourceFile(path, ...rest),
  },
);
for (const folder of folders) {
  if (!consumers.getSourceFile(`${folder}/handler.d.ts`))
    results[folder].errors.push('no declaration');
  const file = consumers.getSourceFile(`${folder}/consumer.ts`);
  results[folder].errors.push(...worded(errorsIn(consumers, file)));
}

console.log(JSON.stringify(results));
