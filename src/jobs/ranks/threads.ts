import type { Group } from './group.js';

/** A rank's place among threads that share memory. */
export interface Seat {
  rank: number;
  size: number;
  shared: SharedArrayBuffer;
}

/** Longer arrays are summed piece by piece. Pages that are never touched cost nothing. */
const SLOT_BYTES = 2 ** 23;

// The words of the header. STATE is twice the number of barriers passed, plus 1 once the group has broken up: with
// both in one word, a rank can't fall asleep just after missing the news.
const [STATE, ARRIVED, LENGTHS] = [0, 1, 2];
const headerBytes = (size: number): number => 64 * Math.ceil((LENGTHS + size) / 16);

/** After the header come a slot for each rank's values, and one for their sum. */
export const sharedMemoryFor = (size: number): SharedArrayBuffer =>
  new SharedArrayBuffer(headerBytes(size) + (size + 1) * SLOT_BYTES);

/** Makes every allreduce that can no longer be completed fail, now or later. */
export function breakUp(shared: SharedArrayBuffer): void {
  const header = new Int32Array(shared, 0, LENGTHS);
  Atomics.or(header, STATE, 1);
  Atomics.notify(header, STATE);
}

function meet(header: Int32Array, size: number): void {
  const before = Atomics.load(header, STATE) & ~1;
  if (Atomics.add(header, ARRIVED, 1) === size - 1) {
    Atomics.store(header, ARRIVED, 0);
    Atomics.add(header, STATE, 2);
    Atomics.notify(header, STATE);
  }
  for (let state; ((state = Atomics.load(header, STATE)) & ~1) === before;) {
    if (state & 1) throw new Error('Another rank ended before this allreduce.');
    Atomics.wait(header, STATE, state);
  }
}

export function joinThreads({ rank, size, shared }: Seat): Group {
  const header = new Int32Array(shared, 0, LENGTHS + size);

  function sumPiece(piece: Float32Array | Float64Array, wholeBytes: number): void {
    const Values = piece instanceof Float32Array ? Float32Array : Float64Array;
    const slot = (at: number): Float32Array | Float64Array =>
      new Values(shared as unknown as ArrayBuffer, headerBytes(size) + at * SLOT_BYTES, piece.length);
    slot(rank).set(piece);
    header[LENGTHS + rank] = wholeBytes;
    meet(header, size);
    if (header.subarray(LENGTHS).some((bytes) => bytes !== (wholeBytes | 0)))
      throw new RangeError('The ranks gave allreduce arrays of different lengths.');
    const [start, end] = [rank, rank + 1].map((at) => Math.floor((at * piece.length) / size)) as [
      number,
      number,
    ];
    const sum = slot(size);
    for (let other = 1; other < size; other++)
      addRange(sum, other === 1 ? slot(0) : sum, slot(other), start, end);
    meet(header, size);
    piece.set(sum);
  }

  return {
    rank,
    size,
    allreduce: (values) =>
      new Promise((resolve) => {
        const step = SLOT_BYTES / values.BYTES_PER_ELEMENT;
        for (let at = 0; size > 1 && at < values.length; at += step)
          sumPiece(values.subarray(at, at + step), values.byteLength);
        resolve();
      }),
  };
}

function addRange<Values extends Float32Array | Float64Array>(
  sum: Values,
  a: Values,
  b: Values,
  start: number,
  end: number,
): void {
  for (let at = start; at < end; at++) sum[at] = a[at]! + b[at]!;
}
