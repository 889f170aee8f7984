import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findTissue, tissueShare } from '../../indexer/tissue-mask.js';

const size = { width: 60, height: 40 };
const inDisc = (pixel) => Math.hypot((pixel % 60) - 30, Math.floor(pixel / 60) - 20) < 12;
const EOSIN = [225, 150, 195];

test.each([
  ['stained tissue on white glass', EOSIN, [244, 243, 245], 1, 0],
  ['pale tissue on dim glass', [212, 192, 208], [218, 216, 214], 1, 0],
  ['a slide that is all tissue', [110, 60, 150], EOSIN, 1, 1],
  ['a slide that is all glass', [236, 236, 238], [243, 243, 243], 0, 0],
  ['a dark-field slide', [10, 20, 140], [4, 4, 6], 1, 0],
  ['glass with a black, unscanned patch', [3, 3, 3], [243, 243, 243], 0, 0],
])('the tissue mask is right for %s', (_, disc, ground, discIsTissue, groundIsTissue) => {
  const noise = (at) => ((at * 7919) % 5) - 2;
  const rgb = Uint8Array.from(
    { length: 7200 },
    (_, at) => (inDisc(Math.floor(at / 3)) ? disc : ground)[at % 3] + noise(at),
  );
  const expected = Uint8Array.from({ length: 2400 }, (_, pixel) =>
    inDisc(pixel) ? discIsTissue : groundIsTissue,
  );
  expect(findTissue(rgb, size).data).toEqual(expected);
});

test('the tissue share equals a count of level-0 pixels', () => {
  const masks = fc.uint8Array({ minLength: 48, maxLength: 48, max: 1 });
  const side = fc.integer({ min: 1, max: 40 });
  const areas = fc.record({ x: fc.nat(40), y: fc.nat(20), width: side, height: side });
  const property = fc.property(masks, areas, (data, area) => {
    let count = 0;
    for (let y = area.y; y < area.y + area.height; y++) {
      for (let x = area.x; x < area.x + area.width; x++) {
        if (x < 56 && y < 30) count += data[Math.floor(y / 5) * 8 + Math.floor(x / 7)];
      }
    }
    const share = tissueShare({ width: 8, height: 6, data }, { width: 56, height: 30 }, area);
    expect(share).toBeCloseTo(count / (area.width * area.height), 3);
  });
  fc.assert(property, { numRuns: 300 });
});
