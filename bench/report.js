// Puts results into docs/performance.md. A benchmark's rows are those whose first cell is its name.
import assert from 'node:assert';
import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { format, resolveConfig } from 'prettier';
import { projectPath } from './measure.js';

const PAGE = projectPath('docs/performance.md');
const MACHINE_LINES = /(^- Measured on .*\n)+/m;

export const machine = `${availableParallelism()} cores of ${cpus()[0].model} with ${Math.round(totalmem() / 2 ** 30)} GiB, on Node ${process.versions.node}`;

/** Each line lists the benchmarks whose rows come from one machine. This moves one to the line of this machine. */
function withMachineOf(name, lines) {
  const machines = new Map(
    [...lines.matchAll(/^- Measured on (.*): (.*)\.$/gm)].map(([, where, names]) => [
      where,
      names.split(', ').filter((each) => each !== `\`${name}\``),
    ]),
  );
  machines.set(machine, [...(machines.get(machine) ?? []), `\`${name}\``]);
  return [...machines]
    .filter(([, names]) => names.length > 0)
    .map(([where, names]) => `- Measured on ${where}: ${names.sort().join(', ')}.\n`)
    .join('');
}

export const tableRows = (name, rows) => rows.map((row) => `| \`${name}\` | ${row.join(' | ')} |\n`).join('');

export async function writeRows(name, rows) {
  const old = new RegExp(`(^\\| \`${name}\` +\\|.*\\n)+`, 'm');
  const page = readFileSync(PAGE, 'utf8');
  assert(old.test(page), `Add a row for ${name} to a table in docs/performance.md.`);
  const text = page
    .replace(MACHINE_LINES, (lines) => withMachineOf(name, lines))
    .replace(old, () => tableRows(name, rows));
  writeFileSync(PAGE, await format(text, { ...(await resolveConfig(PAGE)), filepath: PAGE }));
}

export const savePicture = (name, content) => writeFileSync(projectPath(`docs/${name}`), content);
