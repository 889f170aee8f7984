import { type Grid, spanOf } from './grid.js';
import type { Position } from './read/scan.js';

/** Some rows of a grid, counted through y and then z, and the antennas that see them. */
interface Geometry {
  grid: Grid;
  rows: [number, number];
  antennas: Position[];
  /** For MIST, whose delay is a whole number of samples: so many for each metre in the image's plane. */
  samplesPerMetre?: number | undefined;
}

export interface DelayTable {
  /** For each point, its place among the rows' voxels. */
  voxels: Int32Array;
  /**
   * For each block of points, each antenna and each point, the antenna's share of a channel's delay: its distance in
   * metres, or half of MIST's samples.
   */
  shares: Float32Array;
}

export const BLOCK = 8;
const KEPT_BYTES = 2 ** 27;

/** The tables that this thread used last, so that a batch's scans share theirs. */
const kept = new Map<string, DelayTable>();

export function sharedDelayTable(geometry: Geometry): DelayTable {
  const key = JSON.stringify(geometry);
  const table = kept.get(key) ?? delayTable(geometry);
  kept.delete(key);
  kept.set(key, table);
  let bytes = 0;
  for (const [other, { shares, voxels }] of [...kept].reverse())
    if ((bytes += shares.byteLength + voxels.byteLength) > KEPT_BYTES) kept.delete(other);
  return table;
}

export function delayTable({
  grid,
  rows: [firstRow, endRow],
  antennas,
  samplesPerMetre = 0,
}: Geometry): DelayTable {
  const { first, counts, step } = grid;
  const rows = Array.from({ length: endRow - firstRow }, (_, at) => {
    const [y, z] = [(firstRow + at) % counts[1], Math.floor((firstRow + at) / counts[1])];
    return { y: first[1] + y * step, z: first[2] + z * step, span: spanOf(grid, y, z) };
  });
  const voxels = new Int32Array(rows.reduce((sum, { span }) => sum + span[1] - span[0], 0));
  const blockLength = BLOCK * antennas.length;
  const shares = new Float32Array(Math.ceil(voxels.length / BLOCK) * blockLength);
  const alongs = antennas.map(([at]) =>
    new Float64Array(counts[0]).map((_, x) => (first[0] + x * step - at) ** 2),
  );
  let done = 0;
  for (const [row, { y, z, span }] of rows.entries()) {
    const [start, end] = span;
    for (let x = start, voxel = row * counts[0]; x < end; x++) voxels[done + x - start] = voxel + x;
    for (let antenna = 0; antenna < antennas.length; antenna++) {
      const place = antennas[antenna]!;
      const across = (y - place[1]) ** 2 + (samplesPerMetre ? 0 : (z - place[2]) ** 2);
      const to = Math.floor(done / BLOCK) * blockLength + antenna * BLOCK + (done % BLOCK);
      fillRow(shares, to, blockLength - BLOCK, alongs[antenna]!, start, end, across, samplesPerMetre);
    }
    done += end - start;
  }
  return { voxels, shares };
}

/** One antenna's shares along a row, from the squares of its distances along and across it. `gap` is what other antennas take of a block. */
function fillRow(
  shares: Float32Array,
  to: number,
  gap: number,
  alongs: Float64Array,
  start: number,
  end: number,
  across: number,
  samplesPerMetre: number,
): void {
  for (let x = start; x < end; x++) {
    const metres = Math.sqrt(alongs[x]! + across);
    shares[to++] = samplesPerMetre > 0 ? 0.5 * Math.floor(metres * samplesPerMetre + 0.5) : metres;
    if ((to & (BLOCK - 1)) === 0) to += gap;
  }
}
