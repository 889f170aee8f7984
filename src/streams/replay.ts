import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { StoredArray } from '../../storage/arrays/stored-array.js';
import { borrowFolder } from '../../storage/local/lent-folder.js';
import { byteLengthOf } from '../formats/arrays/slab-array.js';
import { requireModality } from '../recon/modalities.js';
import type { Measurements } from '../recon/modality.js';
import { checkOptions } from '../recon/options.js';
import { withWorkspace, type Workspace } from '../recon/workspace.js';
import { encodeMessage, type Message } from './message.js';
import { streamedModalities, type StreamedName } from './modalities/index.js';
import type { Sink } from './sinks.js';

interface ReplaySettings {
  modality: StreamedName;
  inputs: string[];
  /** Those of the modality that say how to read the inputs. */
  options: object;
  /** What the messages call the scan. Without it, they belong to whoever reads them. */
  scan?: string | undefined;
  /** Frames a second. By default, as fast as the sink takes them. */
  rate?: number | undefined;
  /** Given the size that no message exceeds. */
  openSink: (messageBytes: number) => Sink | Promise<Sink>;
  signal: AbortSignal;
  onProgress?: ((share: number) => void) | undefined;
  onWarning?: ((message: string) => void) | undefined;
}

interface Replayed {
  frames: number;
  /** From the first frame to the last. */
  seconds: number;
}

const SEND_BYTES = 2 ** 23;
const HEADER_BYTES = 1024;

/** Sends a scan's files as messages. They are read as `recon` reads them, into a temporary folder. */
export async function replay(settings: ReplaySettings): Promise<Replayed> {
  const { modality, inputs, signal, onWarning } = settings;
  const definition = requireModality(modality);
  const options = checkOptions(definition.options, settings.options);
  const { solver } = await definition.load();
  const folder = await borrowFolder();
  const location = folder.path;
  const generation = randomBytes(8).toString('hex');
  try {
    return await withWorkspace({ location, id: 'scan', generation, format: 'parquet' }, async (workspace) => {
      const measured = await solver.measure(inputs, options, {
        workspace,
        signal,
        progress: () => undefined,
      });
      for (const warning of measured.warnings ?? []) onWarning?.(warning);
      const sizes = Object.values(measured.arrays).map(imageBytesOf);
      const sink = await settings.openSink(Math.max(...sizes) + HEADER_BYTES);
      return sendScan(measured, workspace, sink, settings).finally(() => sink.close());
    });
  } finally {
    await folder.giveBack();
  }
}

const imageBytesOf = ({ dtype, shape }: StoredArray): number =>
  byteLengthOf({ dtype, shape: shape.slice(-2) });

async function sendScan(
  { arrays, facts }: Measurements,
  workspace: Workspace,
  sink: Sink,
  { modality: name, scan, rate = Infinity, signal, onProgress }: ReplaySettings,
): Promise<Replayed> {
  const modality = streamedModalities[name];
  const encode = (type: string, header: object, image?: Message['image']): Promise<Buffer> =>
    encodeMessage({ header: { type, scan, ...header }, image });
  const imageAt = async (array: StoredArray, index: number): Promise<Message['image']> => ({
    ...(await workspace.read(array, [index], [index + 1])),
    shape: array.shape.slice(1),
  });
  const frames = arrays[modality.frames]!;
  const count = frames.shape[0]!;
  const places = modality.places ? (await workspace.read(arrays[modality.places]!)).values : [];
  const headers = modality.headersOf(facts as never, places);

  await sink.send([await encode('start', { count, ...headers.start })]);
  for (const [type, kind] of Object.entries(modality.images)) {
    const array = arrays[type];
    if (array && kind === 'one') await sink.send([await encode(type, {}, await workspace.read(array))]);
    else
      for (let index = 0; array && index < array.shape[0]!; index++)
        await sink.send([await encode(type, { index }, await imageAt(array, index))]);
  }

  const startMs = performance.now();
  const untilDueMs = (index: number): number => startMs + (1000 * index) / rate - performance.now();
  for (let index = 0; index < count; onProgress?.(index / count)) {
    await sleep(Math.max(0, untilDueMs(index)), undefined, { signal });
    // All that are due go together, so a slow sink doesn't slow the rate.
    const due: Buffer[] = [];
    do due.push(await encode('frame', { index, ...headers.place(index) }, await imageAt(frames, index)));
    while (++index < count && untilDueMs(index) <= 0 && due.length * due[0]!.length < SEND_BYTES);
    await sink.send(due);
  }
  const seconds = Math.round(performance.now() - startMs) / 1000;
  await sink.send([await encode('end', { count })]);
  return { frames: count, seconds };
}
