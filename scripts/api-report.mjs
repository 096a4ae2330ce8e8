// Prints the public surface: every export, and the declarations that their signatures name.
// With --write, saves that.
import { hash } from 'node:crypto';
import fs from 'node:fs';
import ts from 'typescript';

const { exports: entries } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
const files = Object.entries(entries).flatMap(([name, { import: esm }]) =>
  esm ? [[name, esm.types]] : [],
);
const program = ts.createProgram(
  files.map(([, file]) => file),
  { module: ts.ModuleKind.NodeNext, types: [] },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });

/** The package's own top-level declarations of a name. */
function declarationsOf(symbol) {
  const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  return (target.declarations ?? []).filter((node) => {
    const source = node.getSourceFile();
    const isTopLevel = node.parent === source || ts.isVariableDeclaration(node);
    return isTopLevel && !source.fileName.includes('node_modules');
  });
}

const partsOf = (node) => [node, ...node.getChildren().flatMap(partsOf)];

const namedBy = (node) =>
  partsOf(node)
    .flatMap((part) => (ts.isIdentifier(part) && checker.getSymbolAtLocation(part)) || [])
    .flatMap(declarationsOf);

const textOf = (node) =>
  printer
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/^(export |declare )+|^ +private .*\n|import\(".*?"\)\./gm, '');

/** `nodes`, and all that they lead to through declarations that `follows` accepts. */
function reachedFrom(nodes, follows) {
  const reached = new Set(nodes);
  for (const node of reached) for (const next of namedBy(node).filter(follows)) reached.add(next);
  return [...reached];
}

const exportsOf = (file) =>
  checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
const exported = new Set(files.flatMap(([, file]) => exportsOf(file).flatMap(declarationsOf)));

/** A type that only computes others, such as the check of a path. No user writes or reads one. */
const isHelper = (node) =>
  !exported.has(node) &&
  ts.isTypeAliasDeclaration(node) &&
  node.typeParameters !== undefined &&
  partsOf(node).some((part) => ts.isConditionalTypeNode(part) || ts.isMappedTypeNode(part));

const listed = new Set(reachedFrom(exported, (node) => !isHelper(node)));

/** Helpers are not printed. Their digest shows which declarations a change in one of them reaches. */
function entryOf(node) {
  const helpers = reachedFrom([node], (next) => !listed.has(next)).slice(1);
  const digest = hash('sha256', helpers.map(textOf).sort().join('\n')).slice(0, 8);
  return `${node.name.text}\0${textOf(node)}${helpers.length > 0 ? ` // helpers ${digest}` : ''}`;
}

const lists = files.map(([name, file]) => {
  const names = exportsOf(file).map((symbol) => symbol.name);
  return `// Entry ${name}\n${names.sort().join('\n')}`;
});
const texts = [...listed]
  .map(entryOf)
  .sort()
  .map((entry) => entry.split('\0')[1]);
const report = `${[...lists, '// Declarations', ...texts].join('\n\n')}\n`;
if (process.argv.includes('--write')) fs.writeFileSync('api-report.txt', report);
else process.stdout.write(report);
