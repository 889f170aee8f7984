import { createHash } from 'node:crypto';
import type { StoredArray } from '../../storage/arrays/stored-array.js';
import { bytesOf, type TypedArray, zeros } from '../../storage/arrays/values.js';
import { InputError } from '../../storage/errors.js';
import { byteLengthOf } from '../formats/arrays/slab-array.js';
import { MEASUREMENTS_PREFIX } from '../recon/details.js';
import { addFrames } from '../recon/ptycho/measure.js';
import type { StoredMeasurements } from '../recon/stored-measurements.js';
import type { Workspace } from '../recon/workspace.js';
import { joinValues } from './append.js';
import { factsOf, intakeIdOf, type Received, type Scan } from './intake.js';
import { streamedModalities } from './modalities/index.js';

/** The stored rows, in the order of their indexes. */
const rowsByIndex = (indexes: number[]): number[] =>
  [...indexes.keys()].sort((a, b) => indexes[a]! - indexes[b]!);

async function readRows(workspace: Workspace, array: StoredArray, rows: number[]): Promise<TypedArray> {
  const pieces: TypedArray[] = [];
  for (let at = 0, end = 1; at < rows.length; at = end++) {
    while (rows[end] === rows[end - 1]! + 1) end++;
    pieces.push((await workspace.read(array, [rows[at]!], [rows[end - 1]! + 1])).values);
  }
  return joinValues(array.dtype, pieces);
}

/** Copies what has arrived into a run's workspace, in order, just as a file of the same scan would be stored. */
export async function seal(
  scan: Scan,
  { ledger, measurements: { arrays: received } }: Received,
  workspace: Workspace,
  signal: AbortSignal,
): Promise<StoredMeasurements> {
  const modality = streamedModalities[scan.modality];
  const frames = ledger.images[modality.frames];
  if (!frames || frames.indexes.length < 2)
    throw new InputError(
      `The scan ended with fewer than two frames. Check the messages that "${intakeIdOf(scan.id)}" counts, and start again with --replace.`,
    );
  const [summed, hash] = [zeros('float64', frames.shape), createHash('sha256')];
  const arrays: Record<string, StoredArray> = {};
  for (const [name, { indexes }] of Object.entries(ledger.images)) {
    const [array, rows] = [received[name]!, rowsByIndex(indexes)];
    const { dtype, shape } = array;
    const copy = async (start: number, end: number): Promise<TypedArray> => {
      signal.throwIfAborted();
      const values = await readRows(workspace, array, rows.slice(start, end));
      if (name !== modality.frames) return values;
      addFrames(summed.values as Float64Array, values);
      hash.update(bytesOf(values));
      return values;
    };
    const chunkShape = modality.chunkShape(shape);
    arrays[name] = await (modality.images[name] === 'one'
      ? workspace.write(MEASUREMENTS_PREFIX + name, await workspace.read(array))
      : workspace.writeSlabs(MEASUREMENTS_PREFIX + name, { dtype, shape, chunkShape }, copy));
  }

  const rows = rowsByIndex(frames.indexes);
  const width = ledger.places.length / rows.length;
  const places = rows.flatMap((row) => ledger.places.slice(row * width, (row + 1) * width));
  const writeNumbers = async (name: string, shape: number[], numbers: number[]): Promise<void> => {
    const array = { dtype: 'float64', shape, values: Float64Array.from(numbers) } as const;
    arrays[name] = await workspace.write(MEASUREMENTS_PREFIX + name, array);
  };
  if (modality.places) await writeNumbers(modality.places, [rows.length, width], places);
  await writeNumbers(
    'indexes',
    [rows.length],
    rows.map((row) => frames.indexes[row]!),
  );
  const facts = await factsOf(scan, { ...ledger, places }, arrays, summed, workspace);
  return {
    holder: scan.id,
    inputs: [
      { name: 'streamed frames', bytes: byteLengthOf(arrays[modality.frames]!), sha256: hash.digest('hex') },
    ],
    measurements: { arrays, facts, options: {} },
  };
}
