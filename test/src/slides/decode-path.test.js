import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { ConflictError, InputError, UsageError } from '../../../src/index.js';
import { nextPass } from '../../../src/slides/ingest/passes.js';
import { planLevels } from '../../../src/slides/ingest/plan.js';
import { readPixels } from '../../../src/slides/pixels.js';
import { makeSlide } from '../../support/make-slide.js';
import { noisePixels } from '../../support/pixels.js';
import { runCommand, temporaryFolder, temporaryStore } from '../../support/workspace.js';

const small = await makeSlide({ width: 300, height: 200 });

test.skipIf(process.platform === 'win32')(
  'a decoder that crashes fails its slide and no other',
  async () => {
    const store = await temporaryStore();
    const crashing = await makeSlide({
      name: 'crashing.tif',
      width: 3000,
      height: 2000,
      tiff: { compression: 'deflate' },
    });
    const ownDecoders = () =>
      execFileSync('ps', ['-A', '-o', 'pid=,ppid=,args='], { encoding: 'utf8' })
        .split('\n')
        .map((line) => line.trim().split(/\s+/))
        .filter(
          ([, parent, ...words]) => Number(parent) === process.pid && words.join().includes('task-worker'),
        )
        .map(([pid]) => Number(pid));
    const timer = setInterval(() => ownDecoders().forEach((pid) => process.kill(pid, 'SIGKILL')), 100);
    const { results } = await store.ingest([crashing, small]).finally(() => clearInterval(timer));

    expect(results.map(({ status }) => status)).toEqual(['failed', 'ingested']);
    expect(results[0].error).toBeInstanceOf(InputError);
    expect(results[0].error.message).toMatch(
      /crashing\.tif can't be read: its decoder crashed .* Copy it again/,
    );
    expect(await store.storage.backend.list('scratch')).toEqual([]);
    expect((await store.ingest(crashing)).ingested).toBe(1);
  },
  60_000,
);

test('the same file with other options needs replace, and with the same ones is skipped', async () => {
  const store = await temporaryStore();
  const ingest = async (options) => (await store.ingest(small, options)).results[0];
  expect((await ingest({ tileSize: 64 })).slide.levels[0].origin).toBe('copied');
  expect((await ingest({ tileSize: 64, tiling: 'grid', keepIdentifiers: false })).status).toBe('skipped');
  for (const other of [
    { tileSize: 32 },
    { tiling: 'split' },
    { codec: 'png' },
    { mpp: 1 },
    { keepIdentifiers: true },
  ]) {
    const { error } = await ingest({ tileSize: 64, ...other });
    expect(error).toBeInstanceOf(ConflictError);
    expect(error.message).toMatch(/with --tile-size 64\. Give --replace/);
  }
  expect(await ingest({ mpp: 0.25, replace: true })).toMatchObject({
    status: 'replaced',
    slide: { micronsPerPixel: 0.25 },
  });
});

test.each([
  { tileSize: 3 },
  { tileSize: 100.5 },
  { tiling: 'hex' },
  { codec: 'gif' },
  { mpp: 0 },
  { mpp: NaN },
])('%o is refused before a store is made', async (options) => {
  const store = await temporaryStore();
  await expect(store.ingest(small, options)).rejects.toThrow(UsageError);
  expect(await store.layout()).toBeUndefined();
});

test('the command takes every option, and a noisy PNG comes back exactly', async () => {
  const folder = temporaryFolder();
  const [path, location] = [join(folder, 'noise.png'), join(folder, 'store')];
  const pixels = noisePixels(333, 222);
  await sharp(pixels, { raw: { width: 333, height: 222, channels: 3 } }).toFile(path);
  const flags = '--tiling split --tile-size 100 --codec webp --mpp 0.5 --keep-identifiers'.split(' ');
  expect((await runCommand(['ingest', path, '--store', location, ...flags])).code).toBe(0);
  const slide = await (await temporaryStore({ location })).slide('noise.png');
  expect(slide.info).toMatchObject({
    tiling: 'split',
    micronsPerPixel: 0.5,
    hasIdentifiers: true,
    exact: true,
  });
  expect(slide.info.levels[0]).toMatchObject({ codec: 'webp', tileCount: 16 });
  expect(pixels.equals((await slide.readRegion({ x: 0, y: 0, width: 333, height: 222 })).data)).toBe(true);
}, 60_000);

function hugePlan(access, settings) {
  const size = { width: 200_000, height: 100_000, cellWidth: 200_000, cellHeight: 1 };
  const description = { levels: [{ ...size, downsample: 1, copyable: false, lossless: true, access }] };
  return { description, levels: planLevels('huge.tif', description, settings) };
}

test.each([{}, { tileSize: 8192 }, { tiling: 'adaptive' }, { tiling: 'split' }])(
  'with %o, a huge source in strips is read in small bands, by one task if they must come in order',
  (settings) => {
    expect(nextPass(hugePlan('bands', settings), 0, 4).tasks.length).toBeGreaterThanOrEqual(4);
    const { pass, tasks } = nextPass(hugePlan('downward', settings), 0, 4);
    expect(tasks).toHaveLength(1);
    let row = 0;
    for (const band of tasks[0]) {
      expect(band).toMatchObject({ column: 0, row });
      expect(band.columns * pass.geometry.cellWidth).toBeGreaterThanOrEqual(200_000);
      expect(band.rows * pass.geometry.cellHeight * 200_000 * 3).toBeLessThan(101e6);
      row += band.rows;
    }
    expect(row * pass.geometry.cellHeight).toBeGreaterThanOrEqual(100_000);
  },
);

test('tiles too large to decode are refused, with a size that would do', () => {
  expect(() => hugePlan('any', { tileSize: 20_000 })).toThrow(/huge\.tif .* --tile-size of at most 16384/);
});

test('many reads of one large tile fetch it once', async () => {
  const pixels = noisePixels(600, 600);
  const bytes = await sharp(pixels, { raw: { width: 600, height: 600, channels: 3 } })
    .png()
    .toBuffer();
  const key = { tileIndex: 1, tileSpan: 1 };
  let fetches = 0;
  const level = {
    geometry: { width: 600, height: 600, downsample: 1, cellWidth: 600, cellHeight: 600 },
    background: [0, 0, 0],
    cache: { name: 'one large tile', keysCovering: async () => [key] },
    tilesCovering: async () => (fetches++, [{ ...key, bytes }]),
  };
  const line = async (y) => (await readPixels(level, { x: 0, y, width: 600, height: 1 })).data;
  const lines = [...(await Promise.all([0, 1, 2].map(line))), await line(3)];
  expect(Buffer.concat(lines).equals(pixels.subarray(0, 4 * 1800))).toBe(true);
  expect(fetches).toBe(1);
});
