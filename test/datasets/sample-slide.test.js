import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { writeSampleSlide } from '#dist/datasets/slide/sample-slide.js';
import { python, testWith } from '../support/outside.js';
import { temporaryFolder } from '../support/workspace.js';

const folder = temporaryFolder();
const sample = join(folder, 'sample.svs');
beforeAll(async () => void (await writeSampleSlide(sample)));

testWith('python')(
  'OpenSlide reads the sample as an Aperio pyramid of pink and purple tissue on glass',
  async () => {
    const facts = await python('describe_stains.py', sample);
    expect(facts).toMatchObject({ vendor: 'aperio', micronsPerPixel: 0.5, magnification: 20 });
    expect(facts.sizes.map((size) => size.join('x'))).toEqual(['6000x4500', '1500x1125', '375x281']);
    expect(facts.overviewError).toBeLessThan(4);
    expect(facts.glass).toBeGreaterThan(0.4);
    expect(facts.pink).toBeGreaterThan(0.15);
    expect(facts.purple).toBeGreaterThan(0.02);
  },
);

test('the seed alone decides the bytes of the sample', async () => {
  const equalsSample = async (seed) => {
    await writeSampleSlide(join(folder, 'again.svs'), seed);
    return readFileSync(join(folder, 'again.svs')).equals(readFileSync(sample));
  };
  expect([await equalsSample(1), await equalsSample(2)]).toEqual([true, false]);
});
