import { createRequire } from 'node:module';
import { MalformedError } from '../malformed.js';
import { type Samples, ycbcrToRgb } from '../samples.js';
import type { Jpeg2000Header } from './header.js';

interface Decoder {
  getEncodedBuffer(length: number): Uint8Array;
  getDecodedBuffer(): Uint8ClampedArray;
  decode(): void;
  delete(): void;
}

interface Library {
  J2KDecoder: new () => Decoder;
}

type Load = (output: Record<'print' | 'printErr', (line: string) => void>) => Promise<Library>;

let library: Promise<Library> | undefined;
/** The library reports a failure only by printing it. */
let complaint: string | undefined;

function load(): Promise<Library> {
  const print = (line: string): void => void (complaint ??= /^\[ERROR\]\s*(.*\S)/.exec(line)?.[1]);
  const start = createRequire(import.meta.url)('@cornerstonejs/codec-openjpeg/decodewasmjs') as Load;
  return start({ print, printErr: print });
}

/** Decodes grey or colour with any of the standard's options, by OpenJPEG in WebAssembly, at a third of its native speed. */
export async function decodeWithOpenJpeg(header: Jpeg2000Header, ycbcr: boolean): Promise<Samples> {
  const { codestream, width, height, components } = header;
  if (components.length % 2 === 0)
    throw new MalformedError("its JPEG 2000 joins alpha with coding options that Tilehouse can't decode");
  const decoder = new (await (library ??= load())).J2KDecoder();
  let data = new Uint8Array();
  complaint = undefined;
  try {
    decoder.getEncodedBuffer(codestream.length).set(codestream);
    decoder.decode();
    data = new Uint8Array(decoder.getDecodedBuffer());
    decoder.delete();
  } catch {
    // After a trap its memory can't be trusted.
    library = undefined;
    complaint ??= 'the decoder gave up';
  }
  const samples = { width, height, channels: components.length, data };
  if (complaint || data.length !== width * height * samples.channels)
    throw new MalformedError(`its JPEG 2000 data is broken (${complaint ?? 'it gives too few samples'})`);
  // It converts subsampled YCbCr unasked.
  if (ycbcr && components[1]!.stepX === 1) ycbcrToRgb(samples);
  return samples;
}
