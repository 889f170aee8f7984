import type { Backend } from '../../../storage/backend.js';
import type { Locator } from '../../../storage/tiles/read-tiles.js';
import { readVectorBytes } from '../../../storage/vectors/part.js';
import { linearKernel, roundUp } from './kernel.js';
import { losses, type LossName } from './losses.js';

/** Where vectors lie, packed: for each, its file's place in `keys`, its offset and its checksum. */
export interface Places {
  keys: string[];
  numbers: Float64Array;
}

export interface ShardSettings {
  dimension: number;
  outputs: number;
  /** The rows to train on. */
  places: Places;
  targets: Float64Array;
  /** For keeping rows between passes. */
  memoryBytes: number;
}

export interface Sums {
  loss: number;
  /** Laid out like the weights. */
  gradient: Float64Array;
}

interface Block {
  address: number;
  count: number;
  bytes: boolean;
}

/** What turns a kernel's products into one output. */
interface Scaling {
  intercept: number;
  /** Of the weights for rows of bytes. */
  unit: number;
  ofOrigin: () => number;
}

/** The kernels take rows of bytes eight at a time, and rows of floats four. */
const [BYTE_ROWS, FLOAT_ROWS] = [8, 4];
const BLOCK_BYTES = 2 ** 23;
/** Single precision sums no more rows than this. */
const MAX_BLOCK_ROWS = 512;
/** So many bytes of rows stay in the processor's cache between the two products. */
const GROUP_BYTES = 2 ** 17;

/**
 * One rank's rows. Those that fit stay in memory, as bytes if all are 255ths, and the rest are read on each pass.
 * Floats are held less the first row, so that a large common offset costs no precision.
 * Weights have a row for each output, which ends in its intercept.
 */
export class Shard {
  readonly #kernel = linearKernel();
  readonly #width: number;
  readonly #blockRows: number;
  readonly #at: Record<
    'scratch' | 'row' | 'origin' | 'values' | 'weights' | 'fixed' | 'sums' | 'totals' | 'passing' | 'kept',
    number
  >;
  readonly #kept: Block[] = [];
  readonly #readBuffer: Buffer;
  #keptBytes = 0;
  #hasOrigin = false;

  constructor(
    private readonly backend: Backend,
    private readonly settings: ShardSettings,
  ) {
    const { dimension, outputs, targets, memoryBytes } = settings;
    const rowBytes = 4 * (this.#width = roundUp(dimension, 16));
    const rows = (this.#blockRows = Math.min(MAX_BLOCK_ROWS, roundUp(BLOCK_BYTES / rowBytes, BYTE_ROWS)));
    const all = outputs * rowBytes;
    const [scratch, row, origin, values, weights, fixed, sums, totals, passing, kept] = this.#kernel.layOut(
      64,
      rowBytes,
      rowBytes,
      8 * outputs * rows,
      all,
      all + 16 * outputs,
      all,
      2 * all,
      rows * rowBytes,
      // The kernel reads ahead.
      Math.min(memoryBytes, roundUp(targets.length, rows) * rowBytes) + BYTE_ROWS * this.#width,
    );
    this.#at = { scratch, row, origin, values, weights, fixed, sums, totals, passing, kept };
    this.#readBuffer = Buffer.allocUnsafeSlow(rows * (rowBytes + 8));
  }

  /** The loss over the training rows, and its gradient. */
  async sums(weights: Float64Array, lossName: LossName): Promise<Sums> {
    const { dimension, outputs, targets } = this.settings;
    const { accumulate, accumulateBytes, addScaled } = this.#kernel.functions;
    const [at, width, step, lossOf] = [this.#at, this.#width, this.#blockRows, losses[lossName]];
    const scalings = this.#setWeights(weights);
    const values = this.#doubles(at.values, outputs * step);
    const totals = this.#doubles(at.totals, outputs * width).fill(0);
    const gradient = new Float64Array(weights.length);
    const originFactors = new Float64Array(outputs);
    let loss = 0;

    for (let first = 0; first < targets.length; first += step) {
      const block = this.#kept[first / step] ?? (await this.#load(first));
      const rowBytes = block.bytes ? width : 4 * width;
      const atOnce = block.bytes ? BYTE_ROWS : FLOAT_ROWS;
      const group = roundUp(GROUP_BYTES / rowBytes / 2, atOnce);
      for (let start = 0; start < block.count; start += group) {
        const count = Math.min(group, block.count - start);
        const address = block.address + start * rowBytes;
        this.#project({ address, count, bytes: block.bytes }, scalings);
        for (let row = 0; row < count; row++)
          loss += lossOf(values, row, step, outputs, targets[first + start + row]!);
        for (let output = 0; output < outputs; output++) {
          let sum = 0;
          for (let row = 0; row < count; row++) sum += values[output * step + row]!;
          gradient[output * (dimension + 1) + dimension]! += sum;
          if (!block.bytes) originFactors[output]! += sum;
          for (let row = count; row % atOnce; row++) values[output * step + row] = 0;
          const [factors, sums] = [at.values + 8 * output * step, at.sums + 4 * output * width];
          if (block.bytes) accumulateBytes(address, count, width, factors, sums, at.scratch);
          else accumulate(address, count, width, factors, sums);
        }
      }
      addScaled(at.sums, outputs * width, block.bytes ? 1 / 255 : 1, at.totals);
      this.#kernel.bytes.fill(0, at.sums, at.sums + 4 * outputs * width);
    }
    for (let output = 0; output < outputs; output++) {
      addScaled(at.origin, width, originFactors[output]!, at.totals + 8 * output * width);
      gradient.set(totals.subarray(output * width, output * width + dimension), output * (dimension + 1));
    }
    return { loss, gradient };
  }

  /** The outputs for any rows, row by row; by default for the training rows. */
  async outputs(weights: Float64Array, places?: Places): Promise<Float64Array> {
    const { outputs } = this.settings;
    const step = this.#blockRows;
    const rows = (places ?? this.settings.places).numbers.length / 3;
    const scalings = this.#setWeights(weights);
    const values = this.#doubles(this.#at.values, outputs * step);
    const result = new Float64Array(rows * outputs);
    for (let first = 0; first < rows; first += step) {
      const block = places
        ? this.#place(await this.#read(places, first), this.#at.passing)
        : (this.#kept[first / step] ?? (await this.#load(first)));
      this.#project(block, scalings);
      for (let row = 0; row < block.count; row++)
        for (let output = 0; output < outputs; output++)
          result[(first + row) * outputs + output] = values[output * step + row]!;
    }
    return result;
  }

  /** The sum of squared distances from `mean`, estimated from a row in every few. */
  async scatter(mean: Float64Array): Promise<number> {
    const { places, targets } = this.settings;
    const every = Math.ceil(targets.length / this.#blockRows);
    const vectors = await this.#read(places, 0, every);
    const row = new Float32Array(this.#kernel.bytes.buffer, this.#at.row, mean.length);
    let sum = 0;
    for (const vector of vectors) {
      this.#kernel.bytes.set(vector, this.#at.row);
      for (let at = 0; at < row.length; at++) sum += (row[at]! - mean[at]!) ** 2;
    }
    return (sum * targets.length) / vectors.length;
  }

  #project({ address, count, bytes }: Block, scalings: Scaling[]): void {
    const [at, width, step] = [this.#at, this.#width, this.#blockRows];
    const { project, projectBytes } = this.#kernel.functions;
    scalings.forEach(({ intercept, unit, ofOrigin }, output) => {
      const out = at.values + 8 * output * step;
      if (bytes) projectBytes(address, count, width, this.#fixedOf(output), out);
      else project(address, count, width, at.weights + 4 * output * width, out);
      const values = this.#doubles(out, count);
      const [scale, offset] = bytes ? [unit / 255, intercept] : [1, intercept + ofOrigin()];
      for (let row = 0; row < count; row++) values[row] = scale * values[row]! + offset;
    });
  }

  #setWeights(weights: Float64Array): Scaling[] {
    const { dimension, outputs } = this.settings;
    const { buffer } = this.#kernel.bytes;
    return Array.from({ length: outputs }, (_, output) => {
      const own = weights.subarray(output * (dimension + 1), (output + 1) * (dimension + 1) - 1);
      const floats = this.#at.weights + 4 * output * this.#width;
      new Float32Array(buffer, floats, dimension).set(own);
      const unit = this.#kernel.functions.fixWeights(floats, this.#width, this.#fixedOf(output));
      // The origin is known only once a block of floats has been read.
      let product: number | undefined;
      const ofOrigin = (): number =>
        (product ??= new Float32Array(buffer, this.#at.origin, dimension).reduce(
          (sum, value, at) => sum + value * own[at]!,
          0,
        ));
      return { intercept: weights[output * (dimension + 1) + dimension]!, unit, ofOrigin };
    });
  }

  #fixedOf(output: number): number {
    return this.#at.fixed + output * (4 * this.#width + 16);
  }

  async #load(first: number): Promise<Block> {
    const vectors = await this.#read(this.settings.places, first);
    const fullBytes = roundUp(vectors.length, BYTE_ROWS) * 4 * this.#width;
    const isNext = first === this.#kept.length * this.#blockRows;
    if (!isNext || this.#keptBytes + fullBytes > this.settings.memoryBytes)
      return this.#place(vectors, this.#at.passing);
    const block = this.#place(vectors, this.#at.kept + this.#keptBytes);
    this.#keptBytes += block.bytes ? fullBytes / 4 : fullBytes;
    this.#kept.push(block);
    return block;
  }

  #read({ keys, numbers }: Places, first: number, every = 1): Promise<Uint8Array[]> {
    const length = 4 * this.settings.dimension;
    const locators: Locator[] = [];
    for (let at = 3 * first; at < numbers.length && locators.length < this.#blockRows; at += 3 * every)
      locators.push({
        key: keys[numbers[at]!]!,
        offset: numbers[at + 1]!,
        length,
        checksum: numbers[at + 2]!,
      });
    let used = 0;
    return readVectorBytes(this.backend, locators, (bytes) =>
      this.#readBuffer.subarray(used, (used += bytes)),
    );
  }

  #place(vectors: Uint8Array[], address: number): Block {
    const { bytes: memory, functions } = this.#kernel;
    const [{ row, origin }, width, count] = [this.#at, this.#width, vectors.length];
    const bytes = vectors.every((vector, at) => {
      memory.set(vector, row);
      return functions.packBytes(row, width, address, at);
    });
    if (bytes) return { address, count, bytes };
    if (!this.#hasOrigin) memory.set(vectors[0]!, origin);
    this.#hasOrigin = true;
    vectors.forEach((vector, at) => {
      memory.set(vector, row);
      functions.subtract(row, width, origin, address + 4 * at * width);
    });
    // Old bytes in the rows that fill up the last four could read as NaN.
    memory.fill(0, address + 4 * count * width, address + 4 * roundUp(count, FLOAT_ROWS) * width);
    return { address, count, bytes };
  }

  #doubles(address: number, length: number): Float64Array {
    return new Float64Array(this.#kernel.bytes.buffer, address, length);
  }
}
