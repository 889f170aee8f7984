import { LRUCache } from 'lru-cache';
import { intersect, type Rect, type Size, wholeOf } from '../../../indexer/pyramid.js';
import type { Cell } from '../../../indexer/z-order.js';
import { crop, filledRaster, paste, type Raster, WHITE } from '../../imaging/raster.js';
import type { InputFile } from '../input-file.js';
import { MalformedError } from '../malformed.js';
import { type Samples, ycbcrToRgb } from '../samples.js';
import { type ByteCodec, byteCodecs } from './byte-codecs.js';
import { ByteReader } from '../byte-reader.js';
import { interleave, rgbOf, storedBytes, unpackSamples } from './colours.js';
import { type CodedChunk, type ImageCodec, imageCodecs, type Writer } from './image-codecs.js';
import { MAX_CHUNK_PIXELS, type TiffLayout, unreadableTiff } from './layout.js';
import { TallStrips } from './tall-strips.js';
import { Compression, Photometric } from './tags.js';

/** Chunks of about this many pixels together are decoded at a time. */
const BATCH_PIXELS = 2 ** 21;
/** A larger strip is read some rows at a time. */
const TALL_STRIP_PIXELS = 2 ** 22;
/** Holds the chunks that reach out of one area, for the next. */
const CACHE_BYTES = 2 ** 25;

const OTHER_COMPRESSIONS: Partial<Record<number, string>> = {
  ...{ 2: 'CCITT', 3: 'CCITT', 4: 'CCITT', 6: 'old-style JPEG', 22610: 'JPEG XR', 34887: 'LERC' },
  ...{ 34925: 'LZMA', 34933: 'PNG', 34934: 'JPEG XR', 50002: 'JPEG XL', 52546: 'JPEG XL' },
};

interface TiffImageOptions {
  writer: Writer;
  damaged: (cell: Cell, cause: string) => Error;
}

/** The pixels of one image of a TIFF, as RGB over white. */
export class TiffImage {
  readonly #byteCodec: ByteCodec | undefined;
  readonly #imageCodec: ImageCodec | undefined;
  readonly #tallStrips: TallStrips | undefined;
  #cache: LRUCache<number, Raster> | undefined;

  constructor(
    private readonly file: InputFile,
    readonly layout: TiffLayout,
    private readonly options: TiffImageOptions,
  ) {
    const { compression, chunk, tiled, chromaBlock, planes, differenced, bits } = layout;
    this.#byteCodec = byteCodecs[compression];
    this.#imageCodec = imageCodecs[compression];
    const pixels = chunk.width * chunk.height;
    const subsampled = chromaBlock.width * chromaBlock.height !== 1;
    if (!this.#byteCodec && !this.#imageCodec)
      throw unreadableTiff(file, `${OTHER_COMPRESSIONS[compression] ?? `type ${compression}`} compression`);
    if (this.#imageCodec && bits !== 8) throw unreadableTiff(file, `${bits}-bit samples in this compression`);
    if (this.#byteCodec && subsampled) {
      const usual = [chromaBlock.width, chromaBlock.height].every((side) => [1, 2, 4].includes(side));
      if (!usual || planes > 1 || differenced || layout.channels > 3)
        throw unreadableTiff(file, 'an unusual form of subsampled YCbCr');
    }
    if (this.#byteCodec && !subsampled && !tiled && pixels > TALL_STRIP_PIXELS)
      this.#tallStrips = new TallStrips(file, layout, this.#byteCodec);
    else if (pixels > MAX_CHUNK_PIXELS)
      throw unreadableTiff(file, `strips of ${chunk.width} × ${chunk.height} pixels in this compression`);
  }

  get access(): 'any' | 'bands' | 'downward' {
    const { tiled, compression, chunk } = this.layout;
    if (tiled) return 'any';
    return compression !== Compression.none && chunk.width * chunk.height > TALL_STRIP_PIXELS
      ? 'downward'
      : 'bands';
  }

  /** As its first chunk tells. */
  async isLossless(): Promise<boolean> {
    const { offsets, lengths, compression, columns, rows } = this.layout;
    if (!this.#imageCodec) return true;
    const first = lengths.findIndex((length) => length > 0);
    if (first < 0 || compression === Compression.jpeg) return false;
    const bytes = await this.file.read(offsets[first]!, lengths[first]!, 'its pixels');
    const cell = { column: first % columns, row: Math.floor(first / columns) % rows };
    return this.#naming(cell, async () => this.#imageCodec!.isLossless(bytes));
  }

  /** What lies outside the image, or in an absent chunk, is white. */
  async read(area: Rect): Promise<Raster> {
    const { chunk, columns } = this.layout;
    const cells = this.#cellsUnder(area);
    let target: Raster | undefined;
    const place = (raster: Raster, { x, y }: Rect): void => {
      const at = { x: x - area.x, y: y - area.y, width: raster.width, height: raster.height };
      if (at.x <= 0 && at.y <= 0 && at.x + at.width >= area.width && at.y + at.height >= area.height)
        target = crop(raster, { ...area, x: -at.x, y: -at.y });
      else paste((target ??= filledRaster(area, WHITE)), raster, at);
    };

    if (this.#tallStrips) {
      for (const cell of cells) {
        const band = { ...intersect(this.#rectOf(cell), area), x: 0, width: chunk.width };
        const planes = await this.#naming(cell, () => this.#tallStrips!.read(cell.row, band));
        place(this.#rasterOf(planes), band);
      }
      return target ?? filledRaster(area, WHITE);
    }

    const cache = (this.#cache ??= new LRUCache({
      maxSize: Math.max(CACHE_BYTES, 3 * chunk.width * chunk.height),
      sizeCalculation: ({ data }) => data.length,
    }));
    const missing = cells.filter((cell) => {
      const raster = cache.get(cell.row * columns + cell.column);
      if (raster) place(raster, this.#rectOf(cell));
      return !raster;
    });
    const batchLength = Math.ceil(BATCH_PIXELS / (chunk.width * chunk.height));
    for (let start = 0; start < missing.length; start += batchLength) {
      const batch = missing.slice(start, start + batchLength);
      for (const [number, raster] of (await this.#decodeNaming(batch)).entries()) {
        const cell = batch[number]!;
        const rect = this.#rectOf(cell);
        const used = intersect(rect, area);
        if (used.width < rect.width || used.height < rect.height)
          cache.set(cell.row * columns + cell.column, raster);
        place(raster, rect);
      }
    }
    return target ?? filledRaster(area, WHITE);
  }

  async close(): Promise<void> {
    await this.#tallStrips?.close();
  }

  #cellsUnder(area: Rect): Cell[] {
    const { chunk, columns, lengths } = this.layout;
    const { x, y, width, height } = intersect(area, wholeOf(this.layout));
    const cells: Cell[] = [];
    if (width === 0 || height === 0) return cells;
    for (let row = Math.floor(y / chunk.height); row * chunk.height < y + height; row++) {
      for (let column = Math.floor(x / chunk.width); column * chunk.width < x + width; column++)
        if (lengths[row * columns + column]) cells.push({ column, row });
    }
    return cells;
  }

  #rectOf({ column, row }: Cell): Rect {
    const { chunk } = this.layout;
    return intersect({ x: column * chunk.width, y: row * chunk.height, ...chunk }, wholeOf(this.layout));
  }

  async #naming<T>(cell: Cell, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw error instanceof MalformedError ? this.options.damaged(cell, error.message) : error;
    }
  }

  async #decodeNaming(cells: Cell[]): Promise<Raster[]> {
    try {
      return await this.#decode(cells);
    } catch (error) {
      // Only alone does a chunk show that it is the broken one.
      for (const cell of cells) await this.#naming(cell, () => this.#decode([cell]));
      throw error;
    }
  }

  async #decode(cells: Cell[]): Promise<Raster[]> {
    const { layout } = this;
    const { offsets, lengths, columns, rows, planes } = layout;
    const ranges = cells.flatMap(({ column, row }) =>
      Array.from({ length: planes }, (_, plane) => {
        const at = (plane * rows + row) * columns + column;
        return { offset: offsets[at]!, length: lengths[at]! };
      }),
    );
    const chunks = (await this.file.readRanges(ranges, 'its pixels')).map((bytes, at) => ({
      bytes,
      inside: this.#rectOf(cells[Math.floor(at / planes)]!),
    }));
    const decoded = await (this.#imageCodec?.decode(chunks, { layout, writer: this.options.writer }) ??
      Promise.all(chunks.map((chunk) => this.#expand(chunk))));
    decoded.forEach((samples, at) => this.#check(samples, chunks[at]!.inside));
    return cells.map((_, at) => this.#rasterOf(decoded.slice(at * planes, (at + 1) * planes)));
  }

  async #expand({ bytes, inside }: CodedChunk): Promise<Samples> {
    const size = { width: this.layout.chunk.width, height: inside.height };
    const reader = new ByteReader(this.#byteCodec!([bytes], storedBytes(this.layout, this.layout.chunk)));
    const expanded = await reader.read(storedBytes(this.layout, size));
    await reader.finish();
    return unpackSamples(this.layout, expanded, size);
  }

  #check({ width, height, channels }: Samples, inside: Size): void {
    const expected = this.layout.channels / this.layout.planes;
    // WebP leaves out an alpha channel that is opaque.
    const fits = expected === 1 ? channels === 1 : channels >= Math.min(3, expected);
    if (width < inside.width || height < inside.height || !fits)
      throw new MalformedError(
        `it holds ${width} × ${height} pixels of ${channels} channels, which don't fit its place`,
      );
  }

  #rasterOf(planes: Samples[]): Raster {
    const samples = interleave(planes);
    if (this.layout.photometric === Photometric.ycbcr && (this.#byteCodec || planes.length > 1))
      ycbcrToRgb(samples);
    return { width: samples.width, height: samples.height, data: rgbOf(this.layout, samples) };
  }
}
