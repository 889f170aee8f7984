// ORC against Parquet: the same slide, ingested and served by the same code. And `convert` against a plain copy.
import assert from 'node:assert';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { openStore } from '../dist/src/index.js';
import { interleaved, median, run, seededRandom, spread, tilehouse } from './measure.js';

const ROUNDS = 5;
const RANDOM_READS = 20_000;

const row = (work, { orc, parquet }, unit, measure) => [
  work,
  spread(orc, unit),
  `Parquet: ${spread(parquet, unit)}`,
  `${(median(orc) / median(parquet)).toFixed(2)}× the ${measure}`,
];

export async function orc({ folder, slide, fileID }) {
  const stores = { parquet: join(folder, 'as-parquet'), orc: join(folder, 'as-orc') };
  const inTurn = (measure) =>
    interleaved(ROUNDS, { parquet: () => measure('parquet'), orc: () => measure('orc') });

  const ingestSeconds = await inTurn((format) => {
    rmSync(stores[format], { recursive: true, force: true });
    run(['sync']);
    return run([...tilehouse, 'ingest', slide, '--format', format, '--store', stores[format]]).seconds;
  });

  const opened = { parquet: await openStore(stores.parquet), orc: await openStore(stores.orc) };
  const slides = { parquet: await opened.parquet.slide(fileID), orc: await opened.orc.slide(fileID) };
  const { columns, rows } = slides.orc.info.levels[0];
  assert.deepEqual(
    await slides.orc.readTileAt(0, columns - 1, rows - 1),
    await slides.parquet.readTileAt(0, columns - 1, rows - 1),
  );
  const tilesPerSecond = await inTurn(async (format) => {
    const random = seededRandom();
    const start = performance.now();
    for (let read = 0; read < RANDOM_READS; read++) {
      await slides[format].readTileAt(0, Math.floor(random() * columns), Math.floor(random() * rows));
    }
    return (1000 * RANDOM_READS) / (performance.now() - start);
  });
  const megabytesPerSecond = await inTurn(async (format) => {
    const start = performance.now();
    let bytes = 0;
    for await (const { tileBytes } of slides[format].readTiles(0)) bytes += tileBytes.length;
    return bytes / 1000 / (performance.now() - start);
  });
  for (const store of Object.values(opened)) await store.close();
  rmSync(stores.parquet, { recursive: true });

  const copy = join(folder, 'copy.svs');
  let turn = 0;
  const { convert, cp } = await interleaved(3, {
    convert: () =>
      run([...tilehouse, 'convert', '--format', ['parquet', 'orc'][turn++ % 2], '--store', stores.orc])
        .seconds,
    cp: () => run(['sh', '-c', 'cp --reflink=never "$0" "$1" && sync && rm "$1"', slide, copy]).seconds,
  });
  rmSync(stores.orc, { recursive: true });

  return [
    row('Ingest as ORC', ingestSeconds, 's', 'time'),
    row('Random tiles from ORC', tilesPerSecond, 'a second', 'rate'),
    row('A whole level from ORC', megabytesPerSecond, 'MB/s', 'rate'),
    [
      '`convert`',
      spread(convert, 's'),
      `\`cp\` + \`sync\`: ${spread(cp, 's')}`,
      `${(median(convert) / median(cp)).toFixed(2)}× the time`,
    ],
  ];
}
