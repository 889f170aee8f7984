// npm run bench [-- NAME…]: prints the table of docs/performance.md.
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { makeSlide } from './make-slide.js';
import { run, tilehouse } from './measure.js';

/**
 * Each is given a scratch folder, the slide and a store that holds it, and returns rows of the table. They load late,
 * since one's libraries would slow the garbage collection in another's client.
 */
const benchmarks = {
  ingest: async () => (await import('./ingest.js')).ingest,
  decode: async () => (await import('./decode.js')).decode,
  tiles: async () => (await import('./tiles.js')).tiles,
  sql: async () => (await import('./sql.js')).sql,
  region: async () => (await import('./region.js')).region,
  loader: async () => (await import('./loader.js')).loader,
  export: async () => (await import('./region.js')).exportTiff,
  orc: async () => (await import('./orc.js')).orc,
  search: async () => (await import('./search.js')).search,
  images: async () => (await import('./images.js')).images,
  tomo: async () => (await import('./tomo.js')).tomo,
  annotations: async () => (await import('./annotations.js')).annotations,
  fit: async () => (await import('./fit.js')).fit,
  ptycho: async () => (await import('./ptycho.js')).ptycho,
  stream: async () => (await import('./stream.js')).stream,
  allreduce: async () => (await import('./allreduce.js')).allreduce,
  matrices: async () => (await import('./matrices.js')).matrices,
  microwave: async () => (await import('./microwave.js')).microwave,
  cohort: async () => (await import('./cohort.js')).cohort,
  spark: async () => (await import('./spark.js')).spark,
  viewer: async () => (await import('./viewer.js')).viewer,
  gallery: async () => (await import('./gallery.js')).gallery,
};

/** Those that use the slide, which takes a while to make. */
const onTheSlide = [
  'ingest',
  'tiles',
  'sql',
  'region',
  'loader',
  'export',
  'orc',
  'annotations',
  'viewer',
  'cohort',
];

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(benchmarks);
if (!names.every((name) => Object.hasOwn(benchmarks, name))) {
  console.error(`The benchmarks are: ${Object.keys(benchmarks).join(', ')}.`);
  process.exit(2);
}

const folder = mkdtempSync(join(tmpdir(), 'tilehouse-bench-'));
try {
  const fileID = 'bench.svs';
  const setting = { folder, fileID, slide: join(folder, fileID), store: join(folder, 'store') };
  const machine = `${availableParallelism()} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  console.log(`${machine}, Node ${process.versions.node}.\n`);
  if (names.some((name) => onTheSlide.includes(name))) {
    const { width, height } = await makeSlide(setting.slide, 1e9);
    run([...tilehouse, 'ingest', setting.slide, '--store', setting.store]);
    console.log(`The slide has ${width} × ${height} pixels.\n`);
  }
  console.log('| Work | Tilehouse | Peer | Ratio |\n| --- | --- | --- | --- |');
  for (const name of names) {
    for (const row of await (await benchmarks[name]())(setting)) console.log(`| ${row.join(' | ')} |`);
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
