import { gridOf, type LevelGeometry } from '../../../indexer/pyramid.js';
import type { Cell } from '../../../indexer/z-order.js';
import type { OutputFile } from '../output-file.js';
import { FieldType, Tag } from './tags.js';
import { encodeDirectory, encodeHeader, type Field, HEADER_BYTES, type TiffForm } from './write.js';

export interface TiffTile extends Cell {
  bytes: Uint8Array;
}

export interface TiffLevel {
  geometry: LevelGeometry;
  /** All but those of its size and its tiles' places. */
  fields: Field[];
  /** Every tile once, in any order. */
  batches: AsyncIterable<TiffTile[]>;
}

const REDUCED_IMAGE = 1;
/** Far more than a directory takes, besides its values. */
const DIRECTORY_BYTES = 1024;

/** Writes a tiled TIFF with a directory for each level. These come last, when it is known whether BigTIFF is needed. */
export class PyramidWriter {
  #end = HEADER_BYTES;
  readonly #levels: { fields: Field[]; offsets: Float64Array }[] = [];
  #buffer = Buffer.alloc(0);

  constructor(private readonly file: OutputFile) {}

  /** Adds the next coarser level. If its tiles fail to come, the file is as it was before. */
  async addLevel({ geometry, fields, batches }: TiffLevel): Promise<void> {
    const { columns, rows } = gridOf(geometry);
    const offsets = new Float64Array(columns * rows);
    const lengths = new Uint32Array(columns * rows);
    let end = this.#end;
    for await (const batch of batches) {
      const size = batch.reduce((sum, tile) => sum + tile.bytes.length, 0);
      if (size > this.#buffer.length) this.#buffer = Buffer.allocUnsafe(2 * size);
      let at = 0;
      for (const { column, row, bytes } of batch) {
        offsets[row * columns + column] = end + at;
        lengths[row * columns + column] = bytes.length;
        this.#buffer.set(bytes, at);
        at += bytes.length;
      }
      await this.file.write(this.#buffer.subarray(0, size), end);
      end += size;
    }
    this.#end = end;
    const own: Field[] = [
      [Tag.subfileType, FieldType.long, [this.#levels.length > 0 ? REDUCED_IMAGE : 0]],
      [Tag.imageWidth, FieldType.long, [geometry.width]],
      [Tag.imageLength, FieldType.long, [geometry.height]],
      [Tag.tileWidth, FieldType.long, [geometry.cellWidth]],
      [Tag.tileLength, FieldType.long, [geometry.cellHeight]],
      [Tag.tileByteCounts, FieldType.long, lengths],
    ];
    this.#levels.push({ fields: [...fields, ...own], offsets });
  }

  /** Writes the directories, and gives the file's size. */
  async finish(): Promise<number> {
    const values = this.#levels.flatMap(({ fields, offsets }) => [
      offsets,
      ...fields.map((field) => field[2]),
    ]);
    const most = values.reduce((sum, { length }) => sum + 4 * length, this.#levels.length * DIRECTORY_BYTES);
    const form: TiffForm = this.#end + most < 2 ** 32 ? 'classic' : 'big';
    // A directory starts on a word boundary.
    let end = this.#end + (this.#end % 2);
    await this.file.write(encodeHeader(end, form), 0);
    for (const [number, { fields, offsets }] of this.#levels.entries()) {
      const places: Field = [Tag.tileOffsets, form === 'big' ? FieldType.long8 : FieldType.long, offsets];
      const directory = encodeDirectory(end, [...fields, places], number < this.#levels.length - 1, form);
      await this.file.write(directory, end);
      end += directory.length;
    }
    await this.file.truncate(end);
    return end;
  }
}
