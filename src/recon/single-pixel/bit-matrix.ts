import { Kernel } from '../../kernels/kernel.js';

interface Functions {
  multiply(
    bits: number,
    groups: number,
    rowBytes: number,
    values: number,
    tables: number,
    sums: number,
  ): void;
  setRow(bits: number, row: number, rowBytes: number, packed: number): void;
  transpose(bits: number, groups: number, rowBytes: number, out: number): void;
}

const TOP_LEVEL = 2 ** 19 - 1;
const TABLES_BYTES = 256 * 96 + 32;
const BAND_BYTES = 2 ** 26;

/** Bits in the kernel's layout, with room for what they multiply. */
class Side {
  readonly #ones: Float64Array;
  readonly #levels: Int32Array;
  readonly #sums: Float64Array;

  constructor(
    { bytes: { buffer } }: Kernel<Functions>,
    private readonly run: () => void,
    [levelsAt, columns]: [number, number],
    [sumsAt, rows]: [number, number],
  ) {
    this.#levels = new Int32Array(buffer, levelsAt, columns).fill(1);
    this.#sums = new Float64Array(buffer, sumsAt, rows);
    run();
    this.#ones = this.#sums.slice();
  }

  /** Adds the product to `out`. The vector is rounded to 19 bits of its range, and all else is exact. */
  addProduct(vector: Float64Array, out: Float64Array): void {
    const [levels, sums, ones] = [this.#levels, this.#sums, this.#ones];
    let low = Infinity;
    let high = -Infinity;
    for (let at = 0; at < vector.length; at++) {
      if (vector[at]! < low) low = vector[at]!;
      if (vector[at]! > high) high = vector[at]!;
    }
    const step = (high - low) / TOP_LEVEL || 1;
    for (let at = 0; at < vector.length; at++) levels[at] = (vector[at]! - low) / step + 0.5;
    this.run();
    for (let at = 0; at < out.length; at++) out[at]! += step * sums[at]! + low * ones[at]!;
  }
}

interface Band {
  start: number;
  end: number;
  rows: Side;
  columns: Side;
}

/** Some rows and their transpose, in a kernel of their own, since a kernel's memory ends at 4 GiB. */
function bandOf(packed: Uint8Array, start: number, end: number, pixels: number): Band {
  const [count, rowBytes] = [end - start, Math.ceil(pixels / 8)];
  const [groups, columnGroups] = [Math.ceil(count / 16), Math.ceil(pixels / 16)];
  const kernel = new Kernel<Functions>('bit-product');
  const longest = 16 * Math.max(groups, columnGroups);
  const [bits, transposed, row, tables, levels, sums] = kernel.layOut(
    16 * groups * rowBytes,
    32 * groups * columnGroups,
    rowBytes,
    TABLES_BYTES,
    4 * longest,
    8 * longest,
  );
  const { functions } = kernel;
  for (let at = 0; at < count; at++) {
    kernel.bytes.set(packed.subarray(at * rowBytes, (at + 1) * rowBytes), row);
    functions.setRow(bits, at, rowBytes, row);
  }
  functions.transpose(bits, groups, rowBytes, transposed);
  const byRows = (): void => functions.multiply(bits, groups, rowBytes, levels, tables, sums);
  const byColumns = (): void =>
    functions.multiply(transposed, columnGroups, 2 * groups, levels, tables, sums);
  return {
    start,
    end,
    rows: new Side(kernel, byRows, [levels, pixels], [sums, count]),
    columns: new Side(kernel, byColumns, [levels, count], [sums, pixels]),
  };
}

/** A matrix of zeros and ones with a pattern in each row. It takes two bits for each element. */
export class BitMatrix {
  private constructor(
    readonly count: number,
    readonly pixels: number,
    private readonly bands: Band[],
  ) {}

  /** `read` gives a range of the rows, each packed as by `numpy.packbits`. */
  static async load(
    count: number,
    pixels: number,
    read: (start: number, end: number) => Promise<Uint8Array>,
    bandBytes = BAND_BYTES,
  ): Promise<BitMatrix> {
    const step = 16 * Math.ceil(bandBytes / (2 * pixels));
    const bands: Band[] = [];
    for (let start = 0; start < count; start += step) {
      const end = Math.min(count, start + step);
      bands.push(bandOf(await read(start, end), start, end, pixels));
    }
    return new BitMatrix(count, pixels, bands);
  }

  times(image: Float64Array, out: Float64Array = new Float64Array(this.count)): Float64Array {
    out.fill(0);
    for (const { rows, start, end } of this.bands) rows.addProduct(image, out.subarray(start, end));
    return out;
  }

  transposeTimes(weights: Float64Array, out: Float64Array = new Float64Array(this.pixels)): Float64Array {
    out.fill(0);
    for (const { columns, start, end } of this.bands) columns.addProduct(weights.subarray(start, end), out);
    return out;
  }
}
