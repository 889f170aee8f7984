import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  bestLevelFor,
  cellsCovering,
  coarserLevels,
  downsampleOf,
  fitInside,
  gridOf,
  pixelsOfTile,
  toLevelZero,
} from '../../indexer/pyramid.js';

const between = (min, max) => fc.integer({ min, max });
const bases = (side) =>
  fc.record({
    width: between(1, side),
    height: between(1, side),
    cellWidth: between(3, 20),
    cellHeight: between(3, 20),
    downsample: fc.constant(1),
  });
const cellsOf = ({ column, row, columns, rows }) =>
  Array.from({ length: columns * rows }, (_, at) => ({
    column: column + (at % columns),
    row: row + Math.floor(at / columns),
  }));

test('coarser levels step by 4 and end with the first that one tile holds', () => {
  const property = fc.property(bases(2 ** 30), (base) => {
    const levels = [base, ...coarserLevels([base])];
    levels.forEach((level, number) => {
      const downsample = 4 ** number;
      expect(level).toEqual({
        ...base,
        downsample,
        width: Math.ceil(base.width / downsample),
        height: Math.ceil(base.height / downsample),
      });
      expect(level.width <= base.cellWidth && level.height <= base.cellHeight).toBe(
        number === levels.length - 1,
      );
    });
  });
  fc.assert(property);
});

test('the tiles of any level cover each level-0 pixel exactly once', () => {
  const property = fc.property(bases(120), between(1, 9), (base, step) => {
    const size = { width: Math.floor(base.width / step) || 1, height: Math.floor(base.height / step) || 1 };
    const scanned = { ...base, ...size, downsample: downsampleOf(base, size) };
    for (const level of [scanned, ...coarserLevels([base, scanned])]) {
      const counts = new Uint8Array(base.width * base.height);
      let pixels = 0;
      for (const cell of cellsOf(gridOf(level))) {
        const { x, y, width, height } = toLevelZero(base, level, pixelsOfTile(level, cell));
        for (const { column, row } of cellsOf({ column: x, row: y, columns: width, rows: height }))
          counts[row * base.width + column]++;
        pixels += width * height;
      }
      expect(new Set(counts)).toEqual(new Set([1]));
      expect(pixels).toBe(counts.length);
    }
  });
  fc.assert(property);
});

test('the cells covering a rectangle are those of its pixels inside the level', () => {
  const areas = fc.record({
    column: between(-20, 60),
    row: between(-20, 60),
    columns: between(0, 40),
    rows: between(0, 40),
  });
  const property = fc.property(bases(60), areas, (level, area) => {
    const expected = cellsOf(area)
      .filter(({ column, row }) => column >= 0 && row >= 0 && column < level.width && row < level.height)
      .map(
        ({ column, row }) => `${Math.floor(column / level.cellWidth)} ${Math.floor(row / level.cellHeight)}`,
      );
    const cells = cellsCovering(level, {
      x: area.column,
      y: area.row,
      width: area.columns,
      height: area.rows,
    });
    expect(cellsOf(cells).map(({ column, row }) => `${column} ${row}`)).toEqual([...new Set(expected)]);
  });
  fc.assert(property, { numRuns: 300 });
});

test('a level of downsample 4.0001 serves a request for 4', () => {
  const levels = [1, 4.0001, 16.0018].map((downsample) => ({ downsample }));
  expect([0.5, 3.5, 4, 15, 16, 99].map((wanted) => bestLevelFor(levels, wanted))).toEqual([0, 0, 1, 1, 2, 2]);
});

test('fitting in a box never enlarges, and never loses a side', () => {
  const box = { width: 100, height: 100 };
  expect(fitInside({ width: 30, height: 20 }, box)).toEqual({ width: 30, height: 20 });
  expect(fitInside({ width: 1e6, height: 2 }, box)).toEqual({ width: 100, height: 1 });
});
