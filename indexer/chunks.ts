/** Along z, y and x. */
export type Triple = [number, number, number];

/** From `start` up to, but without, `end` on each axis. */
export interface Box {
  start: Triple;
  end: Triple;
}

export interface Chunk extends Box {
  /** 1 + the Morton code of its place on the grid, with x in the lowest of each three bits and z in the highest. */
  chunkIndex: number;
}

/** Three 17-bit coordinates interleave into 51 bits, which a JavaScript number holds exactly. */
export const MAX_CHUNKS_PER_SIDE = 2 ** 17;

export const mapAxes = (valueOf: (axis: 0 | 1 | 2) => number): Triple => [valueOf(0), valueOf(1), valueOf(2)];

/** The numbers of an array with fewer than three axes, with `missing` for the leading ones. */
export const toTriple = (numbers: readonly number[], missing: number): Triple =>
  mapAxes((axis) => numbers[axis - 3 + numbers.length] ?? missing);

export const sizeOf = ({ start, end }: Box): Triple =>
  mapAxes((axis) => Math.max(0, end[axis] - start[axis]));

export const elementsOf = (shape: readonly number[]): number =>
  shape.reduce((all, length) => all * length, 1);

export const overlapOf = (a: Box, b: Box): Box => ({
  start: mapAxes((axis) => Math.max(a.start[axis], b.start[axis])),
  end: mapAxes((axis) => Math.min(a.end[axis], b.end[axis])),
});

/** The smallest box around these, of which there must be one at least. */
export const hullOf = (boxes: readonly Box[]): Box =>
  boxes.reduce((a, b) => ({
    start: mapAxes((axis) => Math.min(a.start[axis], b.start[axis])),
    end: mapAxes((axis) => Math.max(a.end[axis], b.end[axis])),
  }));

/** The chunks that hold any of `box`, in Z-order. Those at the array's edge are cropped to it. */
export function* chunksCovering(box: Box, shape: Triple, chunkShape: Triple): Generator<Chunk> {
  if (elementsOf(sizeOf(box)) === 0) return;
  const first = mapAxes((axis) => Math.floor(box.start[axis] / chunkShape[axis]));
  const last = mapAxes((axis) => Math.floor((box.end[axis] - 1) / chunkShape[axis]));

  function* descend(cell: Triple, side: number, code: number): Generator<Chunk> {
    if (cell.some((at, axis) => at > last[axis]! || at + side <= first[axis]!)) return;
    if (side === 1) {
      const start = mapAxes((axis) => cell[axis] * chunkShape[axis]);
      const end = mapAxes((axis) => Math.min(start[axis] + chunkShape[axis], shape[axis]));
      yield { chunkIndex: code + 1, start, end };
      return;
    }
    for (let octant = 0; octant < 8; octant++) {
      const corner = mapAxes((axis) => cell[axis] + ((octant >> (2 - axis)) & 1) * (side / 2));
      yield* descend(corner, side / 2, code * 8 + octant);
    }
  }
  yield* descend([0, 0, 0], 2 ** Math.ceil(Math.log2(Math.max(...last) + 1)), 0);
}

/** The values of a box, with x running fastest. */
interface BoxBytes extends Box {
  bytes: Uint8Array;
}

export function copyOverlap(from: BoxBytes, to: BoxBytes, elementBytes: number): void {
  const { start, end } = overlapOf(from, to);
  const rowBytes = (end[2] - start[2]) * elementBytes;
  const offsetsIn = (box: Box): ((z: number, y: number) => number) => {
    const [, height, width] = sizeOf(box);
    return (z, y) =>
      (((z - box.start[0]) * height + y - box.start[1]) * width + start[2] - box.start[2]) * elementBytes;
  };
  const [source, target] = [offsetsIn(from), offsetsIn(to)];
  for (let z = start[0]; z < end[0]; z++) {
    for (let y = start[1]; y < end[1]; y++) {
      const [read, write] = [source(z, y), target(z, y)];
      // Making a view costs more than copying a few bytes, as a slice across x does.
      if (rowBytes > 32) to.bytes.set(from.bytes.subarray(read, read + rowBytes), write);
      else for (let at = 0; at < rowBytes; at++) to.bytes[write + at] = from.bytes[read + at]!;
    }
  }
}
