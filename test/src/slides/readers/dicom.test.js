import { appendFileSync, cpSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { InputError } from '../../../../src/index.js';
import { withSource } from '../../../../src/slides/readers/index.js';
import { python, testWith, unmet } from '../../../support/outside.js';
import { temporaryFolder, temporaryStore } from '../../../support/workspace.js';

vi.stubEnv('TILEHOUSE_OPENSLIDE', 'none');
const test = testWith('python');
const root = temporaryFolder();
const profile = unmet('python') ? '' : await python('write_dicom.py', root);
const shared = await temporaryStore();
const statuses = ({ results }) => results.map(({ fileID, status }) => `${fileID} ${status}`);

function copyOf(name, to = join(temporaryFolder(), name)) {
  cpSync(join(root, name), to, { recursive: true });
  return to;
}

const variants = {
  copied: [
    'basic-offsets',
    'extended-offsets',
    'no-offsets',
    'fragments',
    'fragments-without-offsets',
    'unmarked-rgb',
    'shuffled',
    'concatenation',
  ],
  encoded: ['uncompressed', 'implicit', 'planar', 'grey', 'gaps', 'off-grid', 'jpeg2000'],
};
for (const [origin, names] of Object.entries(variants)) {
  for (const name of names) {
    test(`DICOM frames (${name}) are ${origin}, with the pixels that were written`, async () => {
      expect((await shared.ingest(join(root, name), { id: name })).results[0].error).toBeUndefined();
      const slide = await shared.slide(name);
      expect(slide.info).toMatchObject({ vendor: 'dicom', micronsPerPixel: 0.25, magnification: 40 });
      expect(slide.info.levels[0].origin).toBe(origin);
      const { data } = await slide.readRegion({ x: 0, y: 0, width: 150, height: 100 });
      const expected = readFileSync(join(root, `${name === 'concatenation' ? 'basic-offsets' : name}.rgb`));
      expect(expected.equals(data)).toBe(true);
    });
  }
}

for (const [name, cause] of Object.entries({
  'focal-planes': '2 focal planes',
  'unstated-planes': 'several focal planes',
  'planes-in-files': 'several focal planes',
  'optical-paths': '2 optical paths',
  deep: '16 bits',
  'jpeg-ls': 'transfer syntax 1.2.840.10008.1.2.4.80',
  'half-concatenation': 'split over 2 files',
  'radiograph/0.dcm': 'no whole-slide image',
})) {
  test(`a DICOM series is refused by name (${name})`, async () => {
    const { results } = await shared.ingest(join(root, name));
    expect(results).toHaveLength(1);
    expect(results[0].error).toBeInstanceOf(InputError);
    expect(results[0].error.message).toContain(join(root, name));
    expect(results[0].error.message).toContain(cause);
  });
}

test('a folder, any one file of a series, or all its files are the same slide, under the folder’s name', async () => {
  const store = await temporaryStore();
  const folder = copyOf('pyramid');
  const files = readdirSync(folder).map((name) => join(folder, name));
  const report = await store.ingest(folder);
  expect(statuses(report)).toEqual(['pyramid ingested']);
  const { levels, sourceBytes } = report.results[0].slide;
  expect(levels.slice(0, 2)).toMatchObject([{ width: 150 }, { width: 75, downsample: 2, origin: 'copied' }]);
  expect(sourceBytes).toBe(files.reduce((sum, file) => sum + statSync(file).size, 0));
  for (const paths of [join(folder, 'LABEL.DCM'), files, copyOf('pyramid')])
    expect(statuses(await store.ingest(paths))).toEqual(['pyramid skipped']);
  appendFileSync(join(folder, 'A'), '\0\0');
  expect((await store.ingest(folder)).results[0].error.message).toContain(
    'differs from the slide already stored',
  );
});

test('series that share a folder are separate slides, and other files are passed over', async () => {
  const folder = copyOf('pyramid');
  copyOf('uncompressed/0.dcm', join(folder, 'other.dcm'));
  copyOf('radiograph/0.dcm', join(folder, 'chest.dcm'));
  for (const name of ['SOURCES.tsv', 'LICENSE']) writeFileSync(join(folder, name), 'text');
  expect(statuses(await (await temporaryStore()).ingest(folder))).toEqual([
    '1.2.840.1 ingested',
    'other.dcm ingested',
  ]);
});

test('a series gives its profile, and its label, overview and patient as identifiers only', async () => {
  await withSource({ path: join(root, 'pyramid/A'), name: 'A' }, async (source) => {
    expect(Buffer.from(await source.iccProfile()).toString('base64')).toBe(profile);
    expect(JSON.stringify(source.description)).not.toContain('Müller');
    const { fields, images } = await source.identifiers();
    expect(fields['dicom.PatientName']).toBe('Müller^Test');
    const photo = readFileSync(join(root, 'pyramid.rgb')).subarray(0, 64 * 3);
    for (const image of [images.label, images.macro])
      expect(photo.equals(image.data.subarray(0, 64 * 3))).toBe(true);
  });
});

test('a series whose finest level is cut short anywhere is refused, not stored at a lower resolution', async () => {
  const folder = copyOf('pyramid');
  const whole = readFileSync(join(folder, '1.2.840.1'));
  writeFileSync(join(folder, '1.2.840.1'), '');
  for (const length of [0, 140, 400, 1500, whole.length - 900, whole.length - 20]) {
    writeFileSync(join(folder, 'base.dcm'), whole.subarray(0, length));
    const { results } = await shared.ingest(join(folder, 'A'));
    expect(results[0].error.message).toMatch(/base\.dcm is (empty|damaged: it is cut short)/);
  }
});
