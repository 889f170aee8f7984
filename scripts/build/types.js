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
      const { diagnostics } = program.emit(program.getSourceFile(path), (target, text) => {
        writeOutput(target, text);
        for (const { fileName } of ts.preProcessFile(text).importedFiles) {
          if (fileName.startsWith('.'))
            wanted.add(posix.join(posix.dirname(path), fileName.replace(/js$/, 'ts')));
        }
      });
      if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, host));
    }
  },
};
