// The declarations of the package's entry points, and of only what they refer to.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { posix } from 'node:path';
import { sourceFiles } from './server.js';
import { filesIn, writeOutput } from './steps.js';

function entryPoints() {
  const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
  return Object.values(exports).flatMap(
    ({ types }) => types?.replace(/^\.\/dist\/(.*)\.d\.ts$/, '$1.ts') ?? [],
  );
}

function nameFor(type) {
  const name = type?.typeName?.text ?? 'Options';
  return /Options|Abortable|Omit|Pick|Partial|Function/.test(name)
    ? 'options'
    : name[0].toLowerCase() + name.slice(1);
}

/** A destructured parameter would name fields that are marked `@internal`, and so are left out of their types. */
const withPlainParameters = (ts) => (context) => {
  const visit = (node) => {
    const taken = new Set(node.parameters?.map(({ name }) => name.text));
    const visitChild = (child) => {
      if (!ts.isParameter(child) || !ts.isObjectBindingPattern(child.name)) return visit(child);
      const { modifiers, dotDotDotToken, questionToken, type } = child;
      let name = nameFor(type);
      while (taken.has(name)) name += '_';
      taken.add(name);
      return ts.factory.updateParameterDeclaration(
        child,
        modifiers,
        dotDotDotToken,
        name,
        questionToken,
        type,
      );
    };
    return ts.visitEachChild(node, visitChild, context);
  };
  return (file) => ts.visitNode(file, visit);
};

export const typesStep = {
  name: 'types',
  inputs: () => ['package.json', 'tsconfig.json', ...sourceFiles()],
  outputs: () => filesIn('dist').filter((path) => path.endsWith('.d.ts')),
  make() {
    const ts = createRequire(import.meta.url)('typescript');
    const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
    const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, process.cwd());
    const wanted = new Set(entryPoints());
    const host = { ...ts.createCompilerHost(options), jsDocParsingMode: ts.JSDocParsingMode.ParseNone };
    const program = ts.createProgram(
      [...wanted],
      { ...options, noCheck: true, emitDeclarationOnly: true },
      host,
    );
    for (const path of wanted) {
      const write = (target, text) => {
        writeOutput(target, text);
        for (const { fileName } of ts.preProcessFile(text).importedFiles) {
          if (fileName.startsWith('.'))
            wanted.add(posix.join(posix.dirname(path), fileName.replace(/js$/, 'ts')));
        }
      };
      const transformers = { afterDeclarations: [withPlainParameters(ts)] };
      const { diagnostics } = program.emit(program.getSourceFile(path), write, undefined, true, transformers);
      if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, host));
    }
  },
};
