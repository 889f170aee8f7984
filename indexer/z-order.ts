/** A column and row on a level's grid. */
export interface Cell {
  column: number;
  row: number;
}

/** Two 26-bit coordinates interleave into 52 bits, which a JavaScript number holds exactly. */
export const MAX_CELLS_PER_SIDE = 2 ** 26;
export const MAX_TILE_INDEX = MAX_CELLS_PER_SIDE ** 2;

// Bit operators work on 32 bits, so coordinates are interleaved in halves of 13.
const HALF_BITS = 13;
const HALF_MASK = 2 ** HALF_BITS - 1;
const HALF_CODE = 4 ** HALF_BITS;

function spreadBits(value: number): number {
  value = (value | (value << 8)) & 0x00ff00ff;
  value = (value | (value << 4)) & 0x0f0f0f0f;
  value = (value | (value << 2)) & 0x33333333;
  return (value | (value << 1)) & 0x55555555;
}

function gatherBits(code: number): number {
  code &= 0x55555555;
  code = (code | (code >> 1)) & 0x33333333;
  code = (code | (code >> 2)) & 0x0f0f0f0f;
  code = (code | (code >> 4)) & 0x00ff00ff;
  return (code | (code >> 8)) & 0x0000ffff;
}

const isCoordinate = (value: number): boolean =>
  Number.isInteger(value) && value >= 0 && value < MAX_CELLS_PER_SIDE;

/** 1 + the Morton code of the cell, with the column in the even bits. */
export function tileIndexOf(column: number, row: number): number {
  if (!isCoordinate(column) || !isCoordinate(row)) {
    throw new RangeError(`Cell (${column}, ${row}) is not on a grid of up to 2^26 cells a side.`);
  }
  const low = spreadBits(column & HALF_MASK) | (spreadBits(row & HALF_MASK) << 1);
  const high = spreadBits(column >> HALF_BITS) | (spreadBits(row >> HALF_BITS) << 1);
  return high * HALF_CODE + low + 1;
}

/** The cell that a tileIndex stands for: the inverse of `tileIndexOf`. */
export function cellOf(tileIndex: number): Cell {
  if (!Number.isInteger(tileIndex) || tileIndex < 1 || tileIndex > MAX_TILE_INDEX) {
    throw new RangeError(`A tileIndex is a whole number from 1 to 2^52, not ${tileIndex}.`);
  }
  const high = Math.floor((tileIndex - 1) / HALF_CODE);
  const low = tileIndex - 1 - high * HALF_CODE;
  return {
    column: gatherBits(low) | (gatherBits(high) << HALF_BITS),
    row: gatherBits(low >> 1) | (gatherBits(high >> 1) << HALF_BITS),
  };
}
