import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Sharp } from 'sharp';
import type { Rect, Size } from '../../indexer/pyramid.js';
import { DiskFullError, InputError, messageOf } from '../../storage/errors.js';
import { borrowFolder } from '../../storage/local/lent-folder.js';
import { crop, type Raster } from '../imaging/raster.js';
import { withSharp } from '../imaging/sharp.js';
import { InputFile } from './input-file.js';
import { overWhite } from './samples.js';
import { TEMPORARY_FOLDER_VARIABLE } from './temporary-folder.js';

/** A larger image is decoded into a temporary file, since sharp hands over its output only whole. */
export const MAX_HELD_PIXELS = 2 ** 24;
/** Of libvips's own format, in which plain rows follow it. */
const VIPS_HEADER_BYTES = 64;

/** An image's decoded samples, row after row. */
interface Rows {
  read(offset: number, length: number): Promise<Uint8Array>;
  close?(): Promise<void>;
}

/** A file's first image, which sharp decodes from top to bottom when its pixels are first asked for. */
export class WholeImage {
  readonly access = 'downward';
  #rows: Promise<Rows> | undefined;

  constructor(
    private readonly file: InputFile,
    private readonly size: Size,
    private readonly hasAlpha: boolean,
  ) {}

  async read(area: Rect): Promise<Raster> {
    const { width, height } = this.size;
    const channels = this.hasAlpha ? 4 : 3;
    const rows = await (this.#rows ??= (width * height > MAX_HELD_PIXELS ? decodeToDisk : decodeToMemory)(
      this.file,
    ));
    const data = await rows.read(area.y * width * channels, area.height * width * channels);
    const band = { width, height: area.height };
    return crop({ ...band, data: overWhite({ ...band, channels, data }) }, { ...area, y: 0 });
  }

  async close(): Promise<void> {
    await (await this.#rows?.catch(() => undefined))?.close?.();
  }
}

export async function withImage<T>({ path, name }: InputFile, use: (image: Sharp) => Promise<T>): Promise<T> {
  try {
    return await withSharp((sharp) =>
      use(sharp(path, { ignoreIcc: true, limitInputPixels: false, unlimited: true })),
    );
  } catch (error) {
    const cause = messageOf(error).split('\n')[0]!;
    if (/space left|quota|write (error|failed)/i.test(messageOf(error)))
      throw new DiskFullError(
        `${name} can't be unpacked in ${tmpdir()}: ${cause}. Set ${TEMPORARY_FOLDER_VARIABLE} to a disk with more room.`,
      );
    throw new InputError(`${name} is damaged: its decoder says "${cause}". Copy it again.`);
  }
}

async function decodeToMemory(file: InputFile): Promise<Rows> {
  const data = await withImage(file, (image) => image.raw().toBuffer());
  return { read: async (offset, length) => data.subarray(offset, offset + length) };
}

async function decodeToDisk(file: InputFile): Promise<Rows> {
  const folder = await borrowFolder();
  try {
    const path = join(folder.path, 'rows.v');
    await withImage(file, (image) => image.toColourspace('srgb').toFile(path));
    const rows = await InputFile.open(path, `The unpacked copy of ${file.name}`);
    return {
      read: (offset, length) => rows.read(VIPS_HEADER_BYTES + offset, length, 'its pixels'),
      // Windows may keep a folder until its files are closed.
      close: () => rows.close().then(() => folder.giveBack()),
    };
  } finally {
    // The open file outlives its name, so that nothing stays behind if the process is killed from here on.
    await folder.giveBack();
  }
}
