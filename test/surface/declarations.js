import { createRequire } from 'node:module';
import { join } from 'node:path';
import { projectRoot } from '../support/outside.js';

const ts = createRequire(import.meta.url)('typescript');
const printer = ts.createPrinter({ removeComments: true });
const textOf = (node) =>
  printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()).replace(/\s+/g, ' ');

/** A line for each export of a declaration file, and for each member of its classes and interfaces, inherited or not. */
export function declarationLines(entry) {
  const path = join(projectRoot, entry);
  const program = ts.createProgram([path], { module: ts.ModuleKind.NodeNext, noLib: true, types: [] });
  const checker = program.getTypeChecker();
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path)));
  return exported.flatMap((alias) => {
    const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
    if (!(symbol.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface)))
      return symbol.declarations.map(
        (node) => `${alias.name}: ${textOf(node).replace(/^export (declare )?/, '')}`,
      );
    const members = checker
      .getPropertiesOfType(checker.getDeclaredTypeOfSymbol(symbol))
      .flatMap((member) => member.declarations?.map(textOf) ?? [member.name])
      .filter((text) => !/^(#|private |protected )/.test(text));
    return [alias.name, ...members.map((text) => `${alias.name}: ${text}`)];
  });
}
