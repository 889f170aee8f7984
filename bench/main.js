// npm run bench [-- NAME…]: prints the table of docs/performance.md.
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { annotations } from './annotations.js';
import { decode } from './decode.js';
import { gallery } from './gallery.js';
import { ingest } from './ingest.js';
import { loader } from './loader.js';
import { makeSlide } from './make-slide.js';
import { run, tilehouse } from './measure.js';
import { orc } from './orc.js';
import { exportTiff, region } from './region.js';
import { search } from './search.js';
import { sql } from './sql.js';
import { tiles } from './tiles.js';
import { viewer } from './viewer.js';

/** Each is given a scratch folder, the slide and a store that holds it, and returns rows of the table. */
const benchmarks = {
  ingest,
  decode,
  tiles,
  sql,
  region,
  loader,
  export: exportTiff,
  orc,
  search,
  annotations,
  viewer,
  gallery,
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(benchmarks);
if (!names.every((name) => Object.hasOwn(benchmarks, name))) {
  console.error(`The benchmarks are: ${Object.keys(benchmarks).join(', ')}.`);
  process.exit(2);
}

const folder = mkdtempSync(join(tmpdir(), 'tilehouse-bench-'));
try {
  const fileID = 'bench.svs';
  const setting = { folder, fileID, slide: join(folder, fileID), store: join(folder, 'store') };
  const { width, height } = await makeSlide(setting.slide, 1e9);
  run([...tilehouse, 'ingest', setting.slide, '--store', setting.store]);
  const machine = `${availableParallelism()} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  console.log(`${machine}, Node ${process.versions.node}. The slide has ${width} × ${height} pixels.\n`);
  console.log('| Work | Tilehouse | Peer | Ratio |\n| --- | --- | --- | --- |');
  for (const name of names) {
    for (const row of await benchmarks[name](setting)) console.log(`| ${row.join(' | ')} |`);
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
