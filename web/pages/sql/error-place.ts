/** Where in `sql` a DuckDB message points, with its excerpt of a line and a caret under it. */
export function errorOffset(sql: string, message: string): number | undefined {
  const [, label, number, excerpt, indent] = /^(LINE (\d+): (?:\.\.\.)?)(.*)\n( *)\^/m.exec(message) ?? [];
  if (!label) return undefined;
  const lines = sql.split('\n');
  // A long line is shortened at both ends.
  const start = lines[Number(number) - 1]?.indexOf(excerpt!.replace(/\.\.\.$/, '')) ?? -1;
  if (start < 0) return undefined;
  const before = lines.slice(0, Number(number) - 1).reduce((sum, line) => sum + line.length + 1, 0);
  return before + start + indent!.length - label.length;
}
