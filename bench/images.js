// Import plus the 150 × 150 grey vectors, start-up and syncing included, against Pillow and NumPy on the same cores.
// TILEHOUSE_BENCH_IMAGES names a folder of JPEGs to take instead of the made ones.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { openStore } from '#dist/src/index.js';
import { interleaved, median, peerCommand, run, seededRandom, spread, tilehouse } from './measure.js';

/** As many as the public set has. */
const IMAGES = 5856;
const PICTURES = 40;

/** Grey JPEGs like those of the public chest X-ray set: about 1.3 megapixels and 200 kB, smooth with some grain. */
async function makeImages(folder) {
  const random = seededRandom();
  const files = [];
  while (files.length < PICTURES) {
    const width = Math.round(800 + 1000 * random());
    const height = Math.round(width * (0.6 + 0.3 * random()));
    const pixels = new Uint8Array(width * height);
    for (let at = 0; at < pixels.length; at++) {
      const [x, y] = [(at % width) / width, at / pixels.length];
      pixels[at] = 115 + 70 * Math.cos(12 * x) + 25 * Math.sin(50 * y + 9 * x * x) + 24 * random();
    }
    const image = sharp(pixels, { raw: { width, height, channels: 1 } }).toColourspace('b-w');
    files.push(await image.jpeg({ quality: 75 }).toBuffer());
  }
  for (const label of ['a', 'b']) mkdirSync(join(folder, label), { recursive: true });
  for (let number = 0; number < IMAGES; number++) {
    // Bytes after the picture make each file differ.
    const bytes = Buffer.concat([files[number % PICTURES], Buffer.from(String(number))]);
    writeFileSync(join(folder, 'ab'[number % 2], `${number}.jpeg`), bytes);
  }
  return folder;
}

async function meansOf(location) {
  const store = await openStore(location);
  try {
    const [found] = (await store.sql('SELECT count(*) AS images, avg(mean) AS mean FROM images')).rows;
    let sum = 0;
    for await (const { vectors } of store.features.read('pixels'))
      for (let at = 0; at < vectors.length; at++) sum += vectors[at];
    return { ...found, vectorMean: sum / found.images / 150 ** 2 };
  } finally {
    await store.close();
  }
}

export async function images({ folder }, rounds = 3) {
  const source = process.env.TILEHOUSE_BENCH_IMAGES ?? (await makeImages(join(folder, 'images')));
  const [store, out] = ['image-store', 'image-peer'].map((name) => join(folder, name));
  let expected;
  const rates = await interleaved(rounds, {
    peer() {
      rmSync(out, { recursive: true, force: true });
      const { seconds, stdout } = run([...peerCommand('images'), source, out]);
      expected = JSON.parse(stdout);
      return expected.images / seconds;
    },
    own() {
      rmSync(store, { recursive: true, force: true });
      const { seconds } = run([
        ...tilehouse,
        'images',
        'import',
        source,
        '--id',
        'x',
        '--features',
        '--store',
        store,
      ]);
      return expected.images / seconds;
    },
  });

  const found = await meansOf(store);
  for (const [name, value] of Object.entries(expected))
    if (!(Math.abs(found[name] - value) < 1e-5))
      throw new Error(`${name} is ${found[name]}, and Pillow's is ${value}.`);
  return [
    [
      `Import ${expected.images.toLocaleString('en-US')} JPEGs with their vectors`,
      spread(rates.own, 'images/s'),
      `Pillow and NumPy: ${spread(rates.peer, 'images/s')}`,
      `${(median(rates.own) / median(rates.peer)).toFixed(2)}×`,
    ],
  ];
}
