import type { InputFile } from './input-file.js';

const FORMAT_FLAG = 65420;
const FOCAL_PLANE = 65424;
const ENTRY_BYTES = 12;
const MAX_DIRECTORIES = 4096;

/**
 * How many focal planes a Hamamatsu NDPI file holds, or undefined if it isn't one. NDPI looks like classic TIFF, but
 * links its directories by 64-bit offsets, which a TIFF reader misreads past 4 GB.
 */
export async function countNdpiPlanes(file: InputFile): Promise<number | undefined> {
  const what = 'its list of images';
  const header = await file.read(0, Math.min(12, file.size), what);
  if (header.length < 12 || header.toString('hex', 0, 4) !== '49492a00') return undefined;
  let offset = Number(header.readBigUInt64LE(4));
  if (offset >= file.size) offset = header.readUInt32LE(4);
  const planes = new Set<number>();
  for (let seen = 0; offset > 0 && seen < MAX_DIRECTORIES; seen++) {
    const end = (await file.read(offset, 2, what)).readUInt16LE() * ENTRY_BYTES;
    const entries = await file.read(offset + 2, end, what);
    const values = new Map<number, number>();
    for (let at = 0; at < end; at += ENTRY_BYTES)
      values.set(entries.readUInt16LE(at), entries.readInt32LE(at + 8));
    if (seen === 0 && !values.has(FORMAT_FLAG)) return undefined;
    if (values.has(FOCAL_PLANE)) planes.add(values.get(FOCAL_PLANE)!);
    offset = Number((await file.read(offset + 2 + end, 8, what)).readBigUInt64LE());
  }
  return Math.max(1, planes.size);
}
