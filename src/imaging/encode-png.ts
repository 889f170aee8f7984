import { promisify } from 'node:util';
import { constants, deflate } from 'node:zlib';
import { crc32 } from '../../storage/checksum.js';
import { Kernel } from '../kernels/kernel.js';
import type { Raster } from './raster.js';

const SIGNATURE = Buffer.from('89504e470d0a1a0a', 'hex');
const STRIP_ROWS = 64;

let kernel: Kernel<{ filterRows(source: number, rowBytes: number, rows: number, output: number): void }>;

function filtered({ data, width, height }: Raster): Buffer {
  const rowBytes = 3 * width;
  const result = Buffer.allocUnsafe((rowBytes + 1) * height);
  kernel ??= new Kernel('png-filter');
  const [above, output] = kernel.layOut(rowBytes * (STRIP_ROWS + 1), (rowBytes + 1) * STRIP_ROWS);
  const { bytes, functions } = kernel;
  bytes.fill(0, above, above + rowBytes);
  for (let y = 0; y < height; y += STRIP_ROWS) {
    const rows = Math.min(STRIP_ROWS, height - y);
    bytes.set(data.subarray(y * rowBytes, (y + rows) * rowBytes), above + rowBytes);
    functions.filterRows(above + rowBytes, rowBytes, rows, output);
    result.set(bytes.subarray(output, output + rows * (rowBytes + 1)), y * (rowBytes + 1));
    bytes.copyWithin(above, above + rows * rowBytes, above + (rows + 1) * rowBytes);
  }
  return result;
}

function chunk(type: string, content: Uint8Array): Uint8Array[] {
  const head = Buffer.from(`    ${type}`);
  head.writeUInt32BE(content.length);
  const tail = Buffer.alloc(4);
  tail.writeUInt32BE(crc32(content, crc32(head.subarray(4))));
  return [head, content, tail];
}

/** Scanned pixels never repeat but in runs, so deflate looks for nothing else: as small, and several times as fast. */
export async function encodePng(raster: Raster, chunks: Record<string, Uint8Array> = {}): Promise<Buffer> {
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 8, 2, 0, 0, 0]);
  header.writeUInt32BE(raster.width, 0);
  header.writeUInt32BE(raster.height, 4);
  const options = { strategy: constants.Z_RLE, chunkSize: Math.min(2 ** 20, raster.data.length + 1024) };
  const pixels = await promisify(deflate)(filtered(raster), options);
  return Buffer.concat([
    SIGNATURE,
    ...chunk('IHDR', header),
    ...Object.entries(chunks).flatMap(([type, content]) => chunk(type, content)),
    ...chunk('IDAT', pixels),
    ...chunk('IEND', Buffer.alloc(0)),
  ]);
}
