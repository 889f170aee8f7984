import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { PbfReader } from 'pbf';
import { codeOf, InputError, messageOf } from '../../storage/errors.js';

interface OnnxFile {
  metadata: Map<string, string>;
  /** Of the file, followed by those that hold its weights. */
  sha256: string;
  bytes: number;
}

// Field numbers of onnx.proto.
const MODEL_GRAPH = 7;
const MODEL_METADATA = 14;
const GRAPH_INITIALIZER = 5;
const TENSOR_EXTERNAL_DATA = 13;

/** What onnxruntime doesn't tell of a model. */
export async function readOnnxFile(path: string): Promise<OnnxFile> {
  const unreadable = (file: string, error: unknown): InputError =>
    new InputError(
      `Can't read ${file}: ${codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error)}. ` +
        (file === path
          ? 'Give the path of an .onnx file.'
          : `It holds the weights of ${path}; keep them together.`),
    );
  const model = await readFile(path).catch((error: unknown) => Promise.reject(unreadable(path, error)));
  let metadata: Map<string, string>;
  let locations: (string | undefined)[];
  try {
    metadata = entriesOf(model, MODEL_METADATA);
    locations = fieldsOf(fieldsOf(model, MODEL_GRAPH)[0]!, GRAPH_INITIALIZER).map((tensor) =>
      entriesOf(tensor, TENSOR_EXTERNAL_DATA).get('location'),
    );
  } catch {
    throw new InputError(
      `${path} is not an ONNX model, or is cut short. Export a PyTorch model first: see examples/export_onnx.py.`,
    );
  }
  const hash = createHash('sha256').update(model);
  let bytes = model.length;
  for (const location of new Set(locations.filter((each) => each !== undefined))) {
    const weights = join(dirname(path), location);
    // A device or a pipe never ends. onnxruntime too takes weights only from the model's folder.
    if (location.split(/[/\\]/).includes('..'))
      throw new InputError(`${path} looks for its weights outside its folder. Export it again.`);
    try {
      for await (const piece of createReadStream(weights) as AsyncIterable<Buffer>) {
        hash.update(piece);
        bytes += piece.length;
      }
    } catch (error) {
      throw unreadable(weights, error);
    }
  }
  return { metadata, sha256: hash.digest('hex'), bytes };
}

function fieldsOf(message: Uint8Array, number: number): Uint8Array[] {
  if (message.length === 0) return [];
  const reader = new PbfReader(message);
  const fields = reader.readFields<Uint8Array[]>((field, found) => {
    if (field === number) found.push(reader.readBytes());
  }, []);
  if (reader.pos > message.length) throw new RangeError('The message is cut short.');
  return fields;
}

function entriesOf(message: Uint8Array, number: number): Map<string, string> {
  const text = (entry: Uint8Array, field: number): string =>
    new TextDecoder().decode(fieldsOf(entry, field)[0]);
  return new Map(fieldsOf(message, number).map((entry) => [text(entry, 1), text(entry, 2)]));
}
