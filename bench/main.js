// npm run bench: runs every benchmark, and writes the tables of docs/performance.md.
// npm run bench -- NAME… [--write]: prints the rows of some, and can write those too.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { makeSlide } from './make-slide.js';
import { run, tilehouse, warm } from './measure.js';
import { machine, savePicture, tableRows, writeRows } from './report.js';

/**
 * Each is a file, which exports a function of its name. That is given a scratch folder and returns rows of the table.
 * The first are also given the slide, which takes a while to make, and a store that holds it.
 */
const ON_THE_SLIDE = [
  'ingest',
  'tiles',
  'browse',
  'latency',
  'region',
  'loader',
  'tiff',
  'orc',
  'annotations',
  'viewer',
];
const BENCHMARKS = [
  ...ON_THE_SLIDE,
  ...['start', 'sql', 'paper', 'cohort', 'growth', 'decode', 'gallery', 'search', 'images', 'fit'],
  ...['tomo', 'ptycho', 'microwave', 'matrices', 'spark', 'allreduce', 'stream'],
];

const { values, positionals } = parseArgs({
  options: { write: { type: 'boolean' } },
  allowPositionals: true,
});
const names = positionals.length > 0 ? positionals : BENCHMARKS;
const writes = values.write || positionals.length === 0;
if (!names.every((name) => BENCHMARKS.includes(name))) {
  console.error(`The benchmarks are: ${BENCHMARKS.join(', ')}.`);
  process.exit(2);
}

// It would add the same 60 ms to the start of every Node, and so flatter our ratios.
delete process.env.NODE_EXTRA_CA_CERTS;
// So would a Python that compiles its libraries at each start.
delete process.env.PYTHONDONTWRITEBYTECODE;

const folder = mkdtempSync(join(tmpdir(), 'tilehouse-bench-'));
try {
  const fileID = 'bench.svs';
  const [slide, store] = [fileID, 'store'].map((name) => join(folder, name));
  const setting = { folder, fileID, slide, store, savePicture: writes ? savePicture : () => undefined };
  console.log(
    `Measured on ${machine}.\n\n| Name | Work | Tilehouse | Peer | Ratio |\n| --- | --- | --- | --- | --- |`,
  );
  for (const name of names) {
    if (ON_THE_SLIDE.includes(name) && !setting.size) {
      setting.size = await makeSlide(slide, 1e9);
      run([...tilehouse, 'ingest', slide, '--store', store]);
    }
    if (ON_THE_SLIDE.includes(name)) for (const path of [slide, store]) warm(path);
    // Loaded late, since one's libraries would slow the garbage collection in another's client.
    const rows = await (await import(`./${name}.js`))[name](setting);
    process.stdout.write(tableRows(name, rows));
    if (writes) await writeRows(name, rows);
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
