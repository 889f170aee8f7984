import { z } from 'zod';
import type { NdArray } from '../../storage/arrays/values.js';
import { formatCount, InputError } from '../../storage/errors.js';
import { elementsOf } from '../../indexer/chunks.js';
import { storedBytes } from '../formats/arrays/element-types.js';
import { encodeNpy, openRawArray } from '../formats/arrays/npy.js';
import { readWhole, slabArrayOf } from '../formats/arrays/slab-array.js';
import type { InputBytes } from '../formats/input-file.js';
import { isNpy, readNpyHeader } from '../formats/npy.js';

/** A line of JSON, and after it perhaps a .npy file. */
export interface Message {
  header: Record<string, unknown>;
  image?: NdArray | undefined;
}

const MAX_HEADER_BYTES = 2 ** 16;
const NEWLINE = 10;

export async function encodeMessage({ header, image }: Message): Promise<Buffer> {
  const pieces: Uint8Array[] = [Buffer.from(`${JSON.stringify(header)}\n`)];
  if (image) for await (const piece of encodeNpy(slabArrayOf(image))) pieces.push(piece);
  return Buffer.concat(pieces);
}

/** The messages that follow one another in these bytes. One that can't be read comes as its error, and is the last. */
export async function decodeMessages(bytes: Buffer): Promise<(Message | InputError)[]> {
  const messages: (Message | InputError)[] = [];
  try {
    let rest = bytes;
    do {
      const lineEnd = rest.indexOf(NEWLINE) + 1 || rest.length;
      const header = parseHeader(rest.subarray(0, Math.min(lineEnd, MAX_HEADER_BYTES)));
      rest = rest.subarray(lineEnd);
      const [image, length] = isNpy(rest) ? await readImage(rest) : [undefined, 0];
      messages.push({ header, image });
      rest = rest.subarray(length);
      while (rest.length > 0 && rest[0]! <= 32) rest = rest.subarray(1);
    } while (rest.length > 0);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    messages.push(error);
  }
  return messages;
}

function parseHeader(line: Buffer): Message['header'] {
  try {
    return z.record(z.string(), z.unknown()).parse(JSON.parse(line.toString().trim()));
  } catch {
    throw new InputError('It must begin with a JSON object on one line, such as {"type": "end"}.');
  }
}

async function readImage(bytes: Buffer): Promise<[NdArray, length: number]> {
  const file: InputBytes = {
    name: 'Its array',
    size: bytes.length,
    require(needed) {
      if (needed <= bytes.length) return;
      throw new InputError(
        `Its array is cut short: it needs ${formatCount(needed)} bytes and has ${formatCount(bytes.length)}. Send it again.`,
      );
    },
    async read(offset, length, what) {
      file.require(offset + length, what);
      // A copy is aligned.
      return Buffer.from(new Uint8Array(bytes.subarray(offset, offset + length)).buffer);
    },
  };
  const header = await readNpyHeader(file);
  const array = openRawArray(file, header, 2);
  return [await readWhole(array), header.dataOffset + elementsOf(header.shape) * storedBytes(header.type!)];
}

/** Throws InputError, naming the field, unless the header fits the schema. Other fields are the sender's own. */
export function fieldsOf<T>(schema: z.ZodType<T>, header: Message['header']): T {
  const { data, error } = schema.safeParse(header);
  if (!error) return data;
  const { path, message } = error.issues[0]!;
  const name = String(path[0]);
  const fault =
    header[name] === undefined ? 'is missing' : `is wrong (${message.replace('Invalid input: ', '')})`;
  throw new InputError(`Its "${name}" ${fault}. Correct it, and send the message again.`);
}
