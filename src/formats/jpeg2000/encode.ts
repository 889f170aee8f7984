import { createRequire } from 'node:module';
import type { Samples } from '../samples.js';

interface Encoder {
  getDecodedBuffer(frame: Record<string, number | boolean>): Uint8Array;
  getEncodedBuffer(): Uint8Array;
  setDecompositions(count: number): void;
  encode(): void;
  delete(): void;
}

interface Library {
  J2KEncoder: new () => Encoder;
}

type Load = (output: Record<'print' | 'printErr', () => void>) => Promise<Library>;

/** Suits images from 8 pixels a side. */
const DECOMPOSITIONS = 3;

let library: Promise<Library> | undefined;

function load(): Promise<Library> {
  const start = createRequire(import.meta.url)('@cornerstonejs/codec-openjpeg/wasmjs') as Load;
  return start({ print: () => undefined, printErr: () => undefined });
}

/** A codestream with exactly these 8-bit samples, by OpenJPEG in WebAssembly. */
export async function encodeLosslessJpeg2000({ width, height, channels, data }: Samples): Promise<Buffer> {
  const encoder = new (await (library ??= load())).J2KEncoder();
  try {
    const frame = { width, height, bitsPerSample: 8, componentCount: channels, isSigned: false };
    encoder.getDecodedBuffer(frame).set(data);
    encoder.setDecompositions(DECOMPOSITIONS);
    encoder.encode();
    return Buffer.from(encoder.getEncodedBuffer());
  } finally {
    encoder.delete();
  }
}
