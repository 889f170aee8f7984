import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { decodeJpeg2000 } from '../../../src/formats/jpeg2000/decode.js';
import { readJpeg2000Header } from '../../../src/formats/jpeg2000/header.js';
import { readPlainTile } from '../../../src/formats/jpeg2000/plain-tile.js';
import { MalformedError } from '../../../src/formats/malformed.js';
import { python, testWith, unmet } from '../../support/outside.js';
import { temporaryFolder } from '../../support/workspace.js';
import { largestDifference } from '../slides/readers/tiff-pixels.js';
import { seededRandom } from './make-tiff.js';

const folder = temporaryFolder();
const cases = unmet('python') ? {} : await python('write_jpeg2000s.py', folder);
const bytesOf = (name) => readFileSync(join(folder, name));

for (const [name, { plain, tolerance, ...cell }] of Object.entries(cases)) {
  test(`${name} decodes as in OpenJPEG`, async () => {
    expect(Boolean(readPlainTile(readJpeg2000Header(bytesOf(name))))).toBe(plain);
    const { data } = await decodeJpeg2000(bytesOf(name), { cell });
    expect(largestDifference(data, bytesOf(`${name}.raw`))).toBeLessThanOrEqual(tolerance);
  });
}

testWith('python')('a codestream that is cut short, or zeroed to its end, is malformed', async () => {
  for (const name of ['LRCP-lossy.j2k', 'tiles-lossless.j2k']) {
    const bytes = bytesOf(name);
    for (const length of [3, 50, 140, bytes.length >> 1, bytes.length - 9]) {
      for (const broken of [bytes.subarray(0, length), Buffer.from(bytes).fill(0, length)])
        await expect(decodeJpeg2000(broken, { cell: cases[name] }), `${name} ${length}`).rejects.toThrow(
          MalformedError,
        );
    }
  }
});

testWith('python')(
  'a fuzzed codestream is decoded or called malformed, and spoils no later one',
  async () => {
    const random = seededRandom(7);
    const name = '33x35-lossless.j2k';
    const [whole, cell] = [bytesOf(name), cases[name]];
    const outcomes = new Set();
    for (let round = 0; round < 2000; round++) {
      const bytes = Buffer.from(whole);
      for (let count = 0; count < 2; count++) bytes[random(200)] = [0, 255, random(256)][random(3)];
      outcomes.add(
        await decodeJpeg2000(bytes, { cell }).then(
          () => 'decoded',
          (error) => error.constructor,
        ),
      );
    }
    expect(outcomes).toEqual(new Set(['decoded', MalformedError]));
    expect(largestDifference((await decodeJpeg2000(whole, { cell })).data, bytesOf(`${name}.raw`))).toBe(0);
  },
);
