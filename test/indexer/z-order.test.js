import fc from 'fast-check';
import { expect, test } from 'vitest';
import { blocksOf, rangesCovering, tileIndexesIn } from '../../indexer/ranges.js';
import { cellOf, tileIndexOf } from '../../indexer/z-order.js';

const SIDE = 2 ** 26;
const coordinate = fc.nat(SIDE - 1);
const corner = fc.oneof(fc.nat(40), fc.nat(SIDE - 21), fc.constantFrom(2 ** 13 - 5, SIDE / 2 - 5, SIDE - 20));
const areas = fc.record({ column: corner, row: corner, columns: fc.nat(20), rows: fc.nat(20) });

/** Binary digits read as base 4 have a zero bit between them. */
const spread = (value) => parseInt(value.toString(2), 4);
const morton = (column, row) => 1 + spread(column) + 2 * spread(row);

function indexesOf({ column, row, columns, rows }) {
  const indexOf = (_, at) => morton(column + (at % columns), row + Math.floor(at / columns));
  return Array.from({ length: columns * rows }, indexOf).sort((a, b) => a - b);
}

test('tileIndex starts at 1, has the column in the even bits, and ends at 2^52', () => {
  expect([tileIndexOf(0, 0), tileIndexOf(1, 0), tileIndexOf(0, 1), tileIndexOf(1, 1)]).toEqual([1, 2, 3, 4]);
  expect(tileIndexOf(SIDE - 1, SIDE - 1)).toBe(2 ** 52);
});

test('Z-order interleaves bits, both ways, up to 2^26 cells a side', () => {
  const property = fc.property(coordinate, coordinate, (column, row) => {
    expect(tileIndexOf(column, row)).toBe(morton(column, row));
    expect(cellOf(morton(column, row))).toEqual({ column, row });
  });
  fc.assert(property, { numRuns: 2000 });
});

test('cells, indexes and areas that are off the grid are refused', () => {
  for (const bad of [-1, 0.5, SIDE, NaN]) expect(() => tileIndexOf(0, bad)).toThrow(RangeError);
  for (const bad of [0, 1.5, 2 ** 52 + 1, NaN]) expect(() => cellOf(bad)).toThrow(RangeError);
  for (const column of [0.3, NaN, undefined]) {
    expect(() => rangesCovering({ column, row: 0, columns: 2, rows: 2 })).toThrow(/whole numbers/);
  }
});

test('ranges are the runs of an area’s indexes, merged over gaps of at most maxGap', () => {
  const property = fc.property(areas, fc.option(fc.nat(100), { nil: undefined, freq: 2 }), (area, maxGap) => {
    const runs = [];
    for (const index of indexesOf(area)) {
      if (runs.length > 0 && index - runs.at(-1).to - 1 <= (maxGap ?? 0)) runs.at(-1).to = index;
      else runs.push({ from: index, to: index });
    }
    expect(rangesCovering(area, maxGap)).toEqual(runs);
    expect([...tileIndexesIn(area)]).toEqual(indexesOf(area));
  });
  fc.assert(property, { numRuns: 300 });
});

test('blocks hold each cell once, in Z-order, one to a square of the block grid', () => {
  const property = fc.property(areas, fc.constantFrom(1, 2, 4, 16), (area, side) => {
    const square = (index) => Math.floor((index - 1) / side ** 2);
    const blocks = [...blocksOf(area, side)].map(indexesOf);
    expect(blocks.flat()).toEqual(indexesOf(area));
    expect(blocks.flatMap((block) => [...new Set(block.map(square))])).toEqual([
      ...new Set(indexesOf(area).map(square)),
    ]);
    expect(blocks.length).toBe(new Set(indexesOf(area).map(square)).size);
  });
  fc.assert(property);
});
