import { formatCount, LimitError } from '../../../storage/errors.js';
import type { TypedArray } from '../../../storage/arrays/values.js';
import { Kernel } from '../../kernels/kernel.js';
import { planFft } from './fft-plan.js';
import { FrameLayout, frequencyAt, inCells, type Pair } from './layout.js';

type Procedure = (...values: number[]) => void;
type Functions = Record<'misfit' | 'constrain', (...values: number[]) => number> &
  Record<'setScratch' | 'setFrame' | 'setObject' | 'setPropagation' | 'backPropagate', Procedure> &
  Record<
    | 'illuminate'
    | 'accumulateObject'
    | 'accumulateProbe'
    | 'drain'
    | 'solveObject'
    | 'solveProbe'
    | 'stepEpie',
    Procedure
  >;

export interface Optics {
  frameShape: Pair;
  /** In the near field, wavelength × distance / pixel² along rows and columns. Null in the far field. */
  fresnel: Pair | null;
  /** Whether far-field frames have their zero frequency in the middle. */
  centred: boolean;
}

interface ModelSize {
  objectShape: Pair;
  /** Each frame's window on the object, by its first pixel. */
  corners: Pair[];
  /** Whether each frame's wave is remembered from one iteration to the next. */
  keepsWaves: boolean;
}

/** WebAssembly's addresses have 32 bits. */
const MEMORY_BYTES = 2 ** 32 - 2 ** 20;
const UNMEASURED = -1;

/** One rank's frames, with the probe and the object, in a kernel's memory. */
export class Model {
  readonly layout: FrameLayout;
  readonly kernel: Functions;
  readonly at: Record<
    | 'wave'
    | 'probe'
    | 'object'
    | 'objectSums'
    | 'objectTotals'
    | 'probeSums'
    | 'probeTotals'
    | 'amplitudes'
    | 'iterates'
    | 'exits',
    number
  >;
  readonly objectPitch: number;
  /** The bytes of the object's real parts, which its imaginary ones follow. */
  readonly planeBytes: number;
  readonly #memory: ArrayBufferLike;
  /** For each pixel of a stored frame, its place among a frame's amplitudes. */
  readonly #places: Int32Array;

  constructor(
    readonly optics: Optics,
    readonly size: ModelSize,
  ) {
    const {
      frameShape: [height, width],
      fresnel,
      centred,
    } = optics;
    const { objectShape, corners, keepsWaves } = size;
    const layout = (this.layout = new FrameLayout(height, width, fresnel !== null));
    const { frameBytes, stripsBytes, detectorLength } = layout;
    // A window's last cell may reach three pixels past its edge.
    this.objectPitch = 16 * Math.ceil((objectShape[1] + 3) / 4);
    const plane = (this.planeBytes = objectShape[0] * this.objectPitch);
    const [down, across] = [planFft(height), planFft(width)];
    const lineBytes = Math.max(down.lineBytes, across.lineBytes);
    const waves = keepsWaves ? corners.length : 0;
    const sizes = {
      lines: 6 * lineBytes,
      rowStrips: stripsBytes,
      columnStrips: stripsBytes,
      transfer: fresnel ? stripsBytes : 0,
      wave: frameBytes,
      probe: frameBytes,
      object: 2 * plane,
      objectSums: keepsWaves ? 3 * plane : 0,
      objectTotals: keepsWaves ? 6 * plane : 0,
      probeSums: 2 * frameBytes,
      probeTotals: 4 * frameBytes,
      amplitudes: corners.length * 4 * detectorLength,
      iterates: Math.max(1, waves) * 8 * detectorLength,
      exits: waves * frameBytes,
    };
    const bytes = Object.values(sizes).reduce(
      (sum, each) => sum + each,
      down.bytes.length + across.bytes.length,
    );
    if (bytes > MEMORY_BYTES) {
      throw new LimitError(
        `${formatCount(corners.length)} frames of ${height} × ${width} and an object of ${objectShape.join(' × ')} need ` +
          `${formatCount(bytes)} bytes, and a worker holds at most ${formatCount(MEMORY_BYTES)}. ` +
          (keepsWaves
            ? 'Give more --workers, or use --method epie.'
            : 'Use --method raar with enough --workers.'),
      );
    }

    const kernel = new Kernel<Functions>('ptycho');
    const [columnPlan, rowPlan, ...addresses] = kernel.layOut(
      down.bytes,
      across.bytes,
      ...Object.values(sizes),
    );
    const at = Object.fromEntries(
      Object.keys(sizes).map((name, part) => [name, addresses[part]]),
    ) as typeof sizes;
    [this.kernel, this.at, this.#memory] = [kernel.functions, at, kernel.bytes.buffer];
    const [line, otherLine] = [at.lines + 4 * lineBytes, at.lines + 5 * lineBytes];
    this.kernel.setScratch(at.lines, lineBytes);
    this.kernel.setFrame(height, width, layout.pitch, at.wave, at.probe);
    this.kernel.setObject(this.objectPitch, plane);
    this.kernel.setPropagation(
      columnPlan,
      rowPlan,
      at.rowStrips,
      at.columnStrips,
      line,
      otherLine,
      fresnel ? at.transfer : 0,
    );
    if (fresnel) fillTransfer(this.floats(at.transfer, stripsBytes), layout, fresnel);

    const unshift = (place: number, length: number): number =>
      centred ? (place + Math.ceil(length / 2)) % length : place;
    this.#places = Int32Array.from(
      layout.map((row, column) => layout.atDetector(unshift(row, height), unshift(column, width))),
    );
    this.clearObject();
  }

  floats(address: number, bytes: number): Float32Array {
    return new Float32Array(this.#memory, address, bytes / 4);
  }

  doubles(address: number, bytes: number): Float64Array {
    return new Float64Array(this.#memory, address, bytes / 8);
  }

  /** The offset of a frame's window in any plane of the object. */
  windowOf(frame: number): number {
    const [row, column] = this.size.corners[frame]!;
    return row * this.objectPitch + 4 * column;
  }

  amplitudesOf(frame: number): number {
    return this.at.amplitudes + frame * 4 * this.layout.detectorLength;
  }

  /** Counts below 0, which subtracting a dark frame leaves, are taken as 0. */
  setFrame(frame: number, counts: TypedArray, badPixels: readonly number[]): void {
    const amplitudes = this.floats(this.amplitudesOf(frame), 4 * this.layout.detectorLength).fill(UNMEASURED);
    const places = this.#places;
    for (let at = 0; at < places.length; at++) amplitudes[places[at]!] = Math.sqrt(Math.max(0, counts[at]!));
    for (const at of badPixels) amplitudes[places[at]!] = UNMEASURED;
  }

  /** Complex values in the usual order. */
  get probe(): Float32Array {
    return this.readFrame(this.at.probe);
  }

  set probe(values: Float32Array) {
    const cells = this.floats(this.at.probe, this.layout.frameBytes);
    this.#samplePlaces().forEach((place, at) => {
      cells[place] = values[2 * at]!;
      cells[place + 4] = values[2 * at + 1]!;
    });
  }

  readFrame(address: number): Float32Array {
    const cells = this.floats(address, this.layout.frameBytes);
    const places = this.#samplePlaces();
    return new Float32Array(2 * places.length).map((_, at) => cells[places[at >> 1]! + 4 * (at & 1)]!);
  }

  #samplePlaces(): Float64Array {
    return this.layout.map((row, column) => this.layout.atSample(row, column));
  }

  clearObject(): void {
    this.floats(this.at.object, 2 * this.planeBytes)
      .fill(0)
      .fill(1, 0, this.planeBytes / 4);
  }

  readObject(): Float32Array {
    const [height, width] = this.size.objectShape;
    const values = new Float32Array(2 * height * width);
    const planes = this.floats(this.at.object, 2 * this.planeBytes);
    for (let row = 0, to = 0; row < height; row++) {
      for (let from = (row * this.objectPitch) / 4, end = from + width; from < end; from++) {
        values[to++] = planes[from]!;
        values[to++] = planes[from + this.planeBytes / 4]!;
      }
    }
    return values;
  }

  /** Lays complex values over the object, with their first pixel at `corner`. What falls outside is dropped. */
  placeObject(values: TypedArray, [rows, columns]: Pair, [top, left]: Pair): void {
    const [height, width] = this.size.objectShape;
    const planes = this.floats(this.at.object, 2 * this.planeBytes);
    for (let row = Math.max(0, top); row < Math.min(height, top + rows); row++) {
      for (let column = Math.max(0, left); column < Math.min(width, left + columns); column++) {
        const [from, to] = [
          2 * ((row - top) * columns + column - left),
          (row * this.objectPitch) / 4 + column,
        ];
        planes[to] = values[from]!;
        planes[to + this.planeBytes / 4] = values[from + 1]!;
      }
    }
  }
}

/** exp(−iπλzf²), with the factor that a transform there and back needs. */
function fillTransfer(cells: Float32Array, layout: FrameLayout, [down, across]: Pair): void {
  const { height, width } = layout;
  for (let row = 0; row < height; row++) {
    for (let column = 0; column < width; column++) {
      const phase =
        -Math.PI *
        (down * (frequencyAt(row, height) / height) ** 2 +
          across * (frequencyAt(column, width) / width) ** 2);
      const place = inCells(layout.inRowStrips(row, column));
      cells[place] = Math.cos(phase) / (height * width);
      cells[place + 4] = Math.sin(phase) / (height * width);
    }
  }
}
