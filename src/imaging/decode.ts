import { readJpegHeader } from '../formats/jpeg/header.js';
import { stackAsTiff } from '../formats/jpeg/stack.js';
import { codecOf } from './image-types.js';
import type { Raster } from './raster.js';
import { withSharp } from './sharp.js';

/** Pixels decoded by one call. Enough to spread the call's cost, few enough to stay in the processor's cache. */
const STACK_PIXELS = 2 ** 20;

/** An image file's pixels, in the colours that it holds: an embedded profile is not applied. */
export async function decodeImage(bytes: Uint8Array, mostPixels?: number): Promise<Raster> {
  const { data, info } = await withSharp((sharp) =>
    sharp(bytes, { ignoreIcc: true, limitInputPixels: mostPixels ?? false })
      .removeAlpha()
      .raw()
      .toBuffer({ resolveWithObject: true }),
  );
  return { data, width: info.width, height: info.height };
}

/**
 * The pixels of many image files, in order. A call into sharp costs twice what decoding a 256 px JPEG does, so
 * JPEGs of one kind are decoded together, as the strips of a TIFF made in memory. The pixels are the same.
 */
export async function decodeImages(files: readonly Uint8Array[]): Promise<Raster[]> {
  const stacks: { kind: string | undefined; files: Uint8Array[]; pixels: number }[] = [];
  for (const file of files) {
    const header = codecOf(file) === 'jpeg' ? readJpegHeader(file) : undefined;
    const stackable = header && header.width % 16 === 0 && header.height % 16 === 0 && !header.progressive;
    const kind = stackable
      ? `${header.width} ${header.height} ${header.colour} ${header.sampling.join()}`
      : undefined;
    const pixels = header ? header.width * header.height : 0;
    const last = stacks.at(-1);
    if (kind && last?.kind === kind && (last.pixels += pixels) <= STACK_PIXELS) last.files.push(file);
    else stacks.push({ kind, files: [file], pixels });
  }
  return (await Promise.all(stacks.map((stack) => decodeStack(stack.files)))).flat();
}

async function decodeStack(files: Uint8Array[]): Promise<Raster[]> {
  // libtiff is stricter than libjpeg about unusual sampling and padding, so a refusal settles nothing.
  const stack = files.length > 1 ? await decodeImage(stackAsTiff(files)).catch(() => undefined) : undefined;
  if (!stack) return Promise.all(files.map((file) => decodeImage(file)));
  const bytes = stack.data.length / files.length;
  return files.map((_, number) => ({
    width: stack.width,
    height: stack.height / files.length,
    data: stack.data.subarray(number * bytes, (number + 1) * bytes),
  }));
}
