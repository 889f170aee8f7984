/** The paper's names for what Tilehouse calls otherwise. */
const PAPER_NAMES = new Map([
  ['bigtable', 'tiles'],
  ['smalltable', 'slide."<id>"'],
  ['imagebytes', 'tileBytes'],
]);

const DESCRIBE_ADVICE = 'DESCRIBE followed by a table lists its columns.';

/** A sentence, with a space after it, that offers the candidate nearest to `name`; nothing if none is near. */
export function didYouMean(name: string, candidates: readonly string[]): string {
  const wanted = name.slice(0, 255).toLowerCase();
  let best = PAPER_NAMES.get(wanted);
  let bestDistance = best ? 0 : Math.max(2, wanted.length / 3) + 0.5;
  for (const candidate of candidates) {
    const folded = candidate.toLowerCase();
    // An id without its extension is a near miss however long that is.
    const distance = folded.startsWith(`${wanted}.`) ? 1 : editDistance(wanted, folded);
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best ? `Did you mean ${best}? ` : '';
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++)
      next.push(Math.min(row[j + 1]! + 1, next[j]! + 1, row[j]! + Number(a[i] !== b[j])));
    row = next;
  }
  return row[b.length]!;
}

/** Puts DuckDB's report of an unknown column, which lists candidates in no useful order, in plain words. */
export function withColumnHint(message: string, knownColumns: readonly string[]): string {
  const [qualified, table, name] =
    /^Binder Error: (?:Values list|Table) "(.+?)" does not have a column named "(.+)"/.exec(message) ?? [];
  if (qualified) {
    // The name may be right for another table.
    const hint = knownColumns.some((each) => each.toLowerCase() === name!.toLowerCase())
      ? ''
      : didYouMean(name!, knownColumns);
    return `"${table}" has no column "${name}". ${hint}${DESCRIBE_ADVICE}${message.slice(qualified.length)}`;
  }
  const [report, column, candidates = ''] =
    /^Binder Error: Referenced column "(.+?)" not found in FROM clause!\nCandidate bindings: (.*)/.exec(
      message,
    ) ?? [];
  if (!report) return message;
  const names = [...candidates.matchAll(/"(?:[^".]*\.)?([^"]+)"/g)].map((match) => match[1]!);
  const hint = didYouMean(column!, names) || `Near names are ${[...new Set(names)].join(', ')}. `;
  return `There is no column "${column}". ${hint}${DESCRIBE_ADVICE}${message.slice(report.length)}`;
}
