import { expect, test } from 'vitest';
import { Random } from '../../../../datasets/random.js';
import { BitMatrix } from '../../../../src/recon/single-pixel/bit-matrix.js';

test.each([
  [1, 1, 1],
  [37, 2501, 0.5],
  [2100, 19, 0.5],
  [17, 4200, 1],
])(
  '%i patterns of %i pixels multiply as the plain sums do, in one band or many',
  async (count, pixels, share) => {
    const random = new Random(1);
    const rows = Array.from({ length: count }, () =>
      Array.from({ length: pixels }, () => random.chance(share)),
    );
    const rowBytes = Math.ceil(pixels / 8);
    const packed = new Uint8Array(count * rowBytes);
    rows.forEach((row, y) =>
      row.forEach((bit, x) => (packed[y * rowBytes + (x >> 3)] |= bit << (7 - (x & 7)))),
    );
    // Whole numbers that span 19 bits aren't rounded, and those near the top would show an overflow.
    const vector = (length) =>
      Float64Array.from({ length }, (_, at) =>
        at === 0 ? -5 : 2 ** 19 - 6 - (at % 3 === 1 ? 0 : Math.floor(random.between(0, 5000))),
      );
    const [image, weights] = [vector(pixels), vector(count)];
    const read = async (start, end) => packed.subarray(start * rowBytes, end * rowBytes);
    const sums = rows.map((row) => row.reduce((sum, bit, x) => sum + bit * image[x], 0));
    const back = Array.from(image, (_, x) => rows.reduce((sum, row, y) => sum + row[x] * weights[y], 0));

    const whole = await BitMatrix.load(count, pixels, read);
    expect([[...whole.times(image)], [...whole.transposeTimes(weights)]]).toEqual([sums, back]);
    const banded = await BitMatrix.load(count, pixels, read, 10_000);
    expect([...banded.times(image)]).toEqual(sums);
    banded
      .transposeTimes(weights)
      .forEach((sum, x) => expect(Math.abs(sum - back[x])).toBeLessThan(count / 2));
  },
);
