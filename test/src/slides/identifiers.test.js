import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { expectProblem } from '../../api/problems.js';
import { python, sharedData, testWith } from '../../support/outside.js';
import { runCommand, serveStore, temporaryStore } from '../../support/workspace.js';
import { noiseJpeg, saved, tiffBytes } from '../formats/make-tiff.js';

const CMU = sharedData('slides', 'CMU-1-Small-Region.svs');

const allBytesOf = ({ location }) =>
  Buffer.concat(
    readdirSync(location, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .flatMap((entry) => [Buffer.from(entry.name), readFileSync(join(entry.parentPath, entry.name))]),
  );

testWith('shared', 'python')(
  'identifiers are readable when kept, and otherwise nowhere in the store',
  async () => {
    const { properties, images } = await python('slide_identifiers.py', CMU);
    const names = ['Filename', 'User', 'Date', 'Time', 'ScanScope ID', 'ImageID', 'Parmset'].map(
      (key) => `aperio.${key}`,
    );
    const store = await temporaryStore();
    const url = `${await serveStore(store)}/v1/slides/s`;
    const expectNone = async () => {
      const bytes = allBytesOf(store);
      for (const name of names) expect(bytes.includes(properties[name]), name).toBe(false);
      // All its tiles are JPEG, so a PNG could only be a photograph of the glass.
      expect(bytes.includes('\x89PNG\r\n', 0, 'latin1')).toBe(false);
      const source = readFileSync(CMU);
      const label = source.indexOf('label 387x463') - 20_000;
      expect(bytes.includes(source.subarray(label, label + 32))).toBe(false);
      for (const part of ['identifiers', 'label', 'macro'])
        await expectProblem(await fetch(`${url}/${part}`), 404, /--keep-identifiers/);
    };
    await store.ingest(CMU, { id: 's' });
    await expectNone();

    await store.ingest(CMU, { id: 's', replace: true, keepIdentifiers: true });
    const slide = await store.slide('s');
    expect(slide.info).toMatchObject({ hasIdentifiers: true, associatedImages: ['label', 'macro'] });
    const fields = await (await fetch(`${url}/identifiers`)).json();
    expect(fields).toEqual(await slide.readIdentifiers());
    for (const name of names) expect(fields[name]).toBe(properties[name]);
    for (const name of ['label', 'macro']) {
      const png = Buffer.from(await (await fetch(`${url}/${name}`)).arrayBuffer());
      expect(png.equals(await slide.readAssociatedImage(name))).toBe(true);
      expect(
        createHash('sha256')
          .update(await sharp(png).raw().toBuffer())
          .digest('hex'),
      ).toBe(images[name]);
    }
    expect((await runCommand(['info', 's', '--store', store.location])).stdout).toContain(
      properties['aperio.User'],
    );

    await store.ingest(CMU, { id: 's', replace: true });
    await expectNone();
  },
);

test("text in a copied tile's comment and application segments is not stored, and its pixels are", async () => {
  const segment = (marker, text) =>
    Buffer.concat([Buffer.from([0xff, marker, 0, text.length + 2]), Buffer.from(text, 'latin1')]);
  const jpeg = await noiseJpeg(1);
  const segments = [
    segment(0xe0, 'JFIF\0\x01\x01\0\0\x01\0\x01\x03\x01Jane Roe.'),
    segment(0xe0, 'JFXX\0Jane Roe'),
    segment(0xe1, 'Exif\0\0Jane Roe'),
    segment(0xee, 'Adobe\0\x64\0\0\0\0\x01Jane Roe'),
    segment(0xfe, 'Jane Roe'),
  ];
  const tile = Buffer.concat([jpeg.subarray(0, 2), ...segments, jpeg.subarray(2), Buffer.from('Jane Roe')]);
  const store = await temporaryStore();
  await store.ingest(saved(tiffBytes([tile, tile, tile, tile])), { id: 's' });
  expect(allBytesOf(store).includes('Jane')).toBe(false);
  const slide = await store.slide('s');
  expect(slide.info.levels[0].origin).toBe('copied');
  expect(
    await sharp(await slide.readTile(0, 1))
      .raw()
      .toBuffer(),
  ).toEqual(await sharp(jpeg).raw().toBuffer());
});

test('info and SQL say what is known of a slide, and which path each level took', async () => {
  const store = await temporaryStore();
  const tiles = await Promise.all([1, 2, 3, 4].map((seed) => noiseJpeg(seed)));
  await store.ingest(
    saved(tiffBytes(tiles, { description: 'Aperio |AppMag = 40|MPP = 0.25|Tilehouse Bounds = 3,5,100,90' })),
    { id: 's' },
  );
  const { stdout } = await runCommand(['info', 's', '--store', store.location]);
  expect(stdout).toMatch(
    /Bounds +100 × 90 at 3, 5[^]*Identifiers +left out[^]*\n0 .*copied from the source.*\n1 .*derived.*lossy/,
  );
  const columns = 'vendor, magnification, boundsX, tiling, exact, iccProfileBytes, hasIdentifiers, lossless';
  const { rows } = await store.sql(
    `SELECT ${columns} FROM slides JOIN levels USING (fileID) WHERE imageLevel = 0`,
  );
  expect(Object.values(rows[0])).toEqual(['aperio', 40, 3, 'grid', true, null, false, false]);
});
