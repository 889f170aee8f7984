import type { Rect } from '../../../indexer/pyramid.js';
import type { InputFile } from '../input-file.js';
import type { Samples } from '../samples.js';
import type { ByteCodec } from './byte-codecs.js';
import { ByteReader } from '../byte-reader.js';
import { storedBytes, unpackSamples } from './colours.js';
import type { TiffLayout } from './layout.js';
import { Compression } from './tags.js';

const PIECE_BYTES = 2 ** 20;

/** Reads bands of strips that are too large to hold. Going down is cheap; going up starts a compressed strip again. */
export class TallStrips {
  #open: { strip: number; y: number; planes: ByteReader[] } | undefined;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly file: InputFile,
    private readonly layout: TiffLayout,
    private readonly codec: ByteCodec,
  ) {}

  /** Each plane's samples in `band`, which lies in the strip and has its whole width. */
  read(strip: number, band: Rect): Promise<Samples[]> {
    const result = this.#turn.then(() => this.#read(strip, band));
    this.#turn = result.catch(() => this.close());
    return result;
  }

  async close(): Promise<void> {
    const planes = this.#open?.planes ?? [];
    this.#open = undefined;
    for (const plane of planes) await plane.close();
  }

  async #read(strip: number, { y, width, height }: Rect): Promise<Samples[]> {
    const { layout } = this;
    const top = strip * layout.chunk.height;
    const rowBytes = storedBytes(layout, { width, height: 1 });
    const seekable = layout.compression === Compression.none;
    if (seekable || this.#open?.strip !== strip || this.#open.y > y) {
      await this.close();
      const start = seekable ? y : top;
      const planes = Array.from({ length: layout.planes }, (_, plane) => {
        return new ByteReader(
          this.codec(
            this.#pieces(plane * layout.rows + strip, (start - top) * rowBytes),
            layout.chunk.height * rowBytes,
          ),
        );
      });
      this.#open = { strip, y: start, planes };
    }
    const open = this.#open;
    const samples: Samples[] = [];
    for (const plane of open.planes) {
      for (let row = open.y; row < y; row++) await plane.read(rowBytes);
      samples.push(unpackSamples(layout, await plane.read(rowBytes * height), { width, height }));
      if (y + height === Math.min(layout.height, top + layout.chunk.height)) await plane.finish();
    }
    open.y = y + height;
    return samples;
  }

  async *#pieces(chunk: number, from: number): AsyncGenerator<Uint8Array> {
    const offset = this.layout.offsets[chunk]!;
    const length = this.layout.lengths[chunk]!;
    for (let at = from; at < length; at += PIECE_BYTES)
      yield await this.file.read(offset + at, Math.min(PIECE_BYTES, length - at), 'its pixels');
  }
}
