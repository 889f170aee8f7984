import { createRequire } from 'node:module';
import { join } from 'node:path';
import { projectRoot } from '../support/outside.js';

const ts = createRequire(import.meta.url)('typescript');
const printer = ts.createPrinter({ removeComments: true });
const textOf = (node) =>
  printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()).replace(/\s+/g, ' ');

const isOurs = (node) => !node.getSourceFile().fileName.includes('/node_modules/');

/**
 * A line for each export of a declaration file, and for each member of its classes and object types, inherited or not.
 * Types are spelt out, so that a change behind `Omit` or `keyof` shows.
 */
export function declarationLines(entry) {
  const path = join(projectRoot, entry);
  const options = { module: ts.ModuleKind.NodeNext, lib: ['lib.es2023.d.ts', 'lib.dom.d.ts'], types: [] };
  const program = ts.createProgram([path], { ...options, strictNullChecks: true });
  const checker = program.getTypeChecker();
  const spelt = (type) => {
    const flags = ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.InTypeAlias;
    return (type.isUnion() ? type.types : [type])
      .map((part) => checker.typeToString(part, undefined, flags))
      .flatMap((text, _, all) =>
        all.includes('true') && all.includes('false') ? ({ true: 'boolean', false: [] }[text] ?? text) : text,
      )
      .sort()
      .join(' | ');
  };
  const memberLines = (member) => {
    const nodes = member.declarations ?? [];
    if (!nodes.every(isOurs) || nodes.map(textOf).some((text) => /^(#|private |protected )/.test(text)))
      return [];
    if (!(member.flags & ts.SymbolFlags.Property)) return nodes.map(textOf);
    const type = checker.getTypeOfSymbol(member);
    const isPlain = (type.isUnion() ? type.types : [type]).every(
      ({ flags }) => !(flags & ts.TypeFlags.StructuredType),
    );
    const text = isPlain
      ? spelt(type)
      : checker.typeToString(type, undefined, ts.TypeFormatFlags.NoTruncation);
    return `${member.name}${member.flags & ts.SymbolFlags.Optional ? '?' : ''}: ${text}`;
  };
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path)));
  return exported.flatMap((alias) => {
    const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
    const named = (text) => `${alias.name}: ${text.replace(/import\([^)]*\)\./g, '')}`;
    const type = symbol.flags & ts.SymbolFlags.Type && checker.getDeclaredTypeOfSymbol(symbol);
    if (!type || symbol.declarations.some((node) => ts.isTypeAliasDeclaration(node) && node.typeParameters))
      return symbol.declarations.map((node) => named(textOf(node).replace(/^export (declare )?/, '')));
    if (type.isUnion() || !(type.flags & ts.TypeFlags.StructuredType)) return named(spelt(type));
    return [alias.name, ...checker.getPropertiesOfType(type).flatMap(memberLines).map(named)];
  });
}
