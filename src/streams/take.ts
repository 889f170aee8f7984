import { withItem } from '../../storage/commit.js';
import { ConflictError, counted } from '../../storage/errors.js';
import { ensureLayout } from '../../storage/layout.js';
import { MANIFESTS_FOLDER } from '../../storage/manifest.js';
import { checkId, fileNameOf } from '../../storage/names.js';
import { checkSameItem, findItemIgnoringCase } from '../items/lookup.js';
import {
  describeReconstruction,
  type ReconstructionInfo,
  type ReconstructionManifest,
} from '../recon/details.js';
import { requireModality } from '../recon/modalities.js';
import { checkOptions } from '../recon/options.js';
import { reconstructFrom } from '../recon/run.js';
import type { Store } from '../store.js';
import { intakeIdOf, readIntake, type Received, type Scan } from './intake.js';
import { countsOf } from './ledger.js';
import { streamedModalities } from './modalities/index.js';
import { announce } from './open-streams.js';
import { seal } from './seal.js';
import { Stream, type StreamSettings } from './stream.js';

/** Starts to push messages to the stream, and gives the function that stops it. */
export type Source = (stream: Stream, signal: AbortSignal) => Promise<() => Promise<void>>;

interface TakeSettings extends StreamSettings {
  sources: Source[];
  /** Forget what is stored under the id, finished or not. */
  replace?: boolean | undefined;
  signal: AbortSignal;
  /** Of the last run, from 0 to 1. */
  onProgress?: ((share: number) => void) | undefined;
}

/** Takes a scan from its sources, or the rest of it, and gives its finished reconstruction. */
export async function takeStream(
  store: Store,
  scan: Scan,
  settings: TakeSettings,
): Promise<ReconstructionInfo> {
  const { id, modality, options } = scan;
  const { backend } = store.storage;
  for (const each of [id, intakeIdOf(id)]) checkId(each);
  streamedModalities[modality].check(checkOptions(requireModality(modality).options, options));
  await ensureLayout(backend, store.wishedLayout);

  // Nothing is written under this key. Its lock keeps a second taker out, and a remote one outlasts a killed holder.
  const manifestKey = `${MANIFESTS_FOLDER}/streams/${fileNameOf(id)}.json`;
  const patience = backend.location.includes('://') ? {} : { waitMs: 2000 };
  return withItem(backend, { manifestKey, id, signal: settings.signal, ...patience }, async () => {
    const earlier = await findEarlier(store, scan, settings);
    if (earlier.info && !earlier.received) {
      settings.onWarning?.(`"${id}" is already finished. For a new scan, give --replace or another --id.`);
      return earlier.info;
    }
    const stream = new Stream(store, scan, settings, earlier);
    const withdraw = announce(store, stream);
    const stops: (() => Promise<void>)[] = [];
    try {
      for (const source of settings.sources) stops.push(await source(stream, settings.signal));
      await stream.follow(settings.signal);
      return await finish(store, scan, settings);
    } finally {
      await stream.close();
      await Promise.all(stops.map((stop) => stop()));
      withdraw();
    }
  });
}

/** What an earlier process left to go on from. A result without frames beside it is a finished one. */
async function findEarlier(
  store: Store,
  { id, modality }: Scan,
  { replace }: TakeSettings,
): Promise<{ received?: Received | undefined; info?: ReconstructionInfo | undefined }> {
  const found = await findItemIgnoringCase(store.storage, id);
  const kind = 'reconstruction';
  const info =
    found &&
    describeReconstruction(checkSameItem<ReconstructionManifest>(found, { id, kind, name: 'A stream' }));
  const received = await readIntake(store, id);
  if (replace) {
    if (info) await store.remove(id);
    if (received) await store.remove(intakeIdOf(id));
    return {};
  }
  const isOwn = info?.modality === modality && 'framesStored' in info.results;
  if ((info && !isOwn) || (received && received.manifest.details.modality !== modality))
    throw new ConflictError(`"${id}" is already stored. Give --replace to overwrite it, or another --id.`);
  // A refinement whose frames have been removed is neither finished nor a start.
  return !received && info?.results['streaming'] ? {} : { received, info };
}

/** The last run starts afresh, so that its result doesn't depend on when or in what order the frames came. */
async function finish(store: Store, scan: Scan, settings: TakeSettings): Promise<ReconstructionInfo> {
  const { id, modality, options } = scan;
  const { signal, workers, onProgress, onWarning } = settings;
  const received = await readIntake(store, id);
  if (!received) throw new ConflictError(`"${intakeIdOf(id)}" was removed before its end. Start again.`);
  const counts = countsOf(received.ledger, streamedModalities[modality]);
  const missingFrames = Math.max(0, (settings.frames ?? counts.framesExpected ?? 0) - counts.framesStored);
  if (missingFrames > 0)
    onWarning?.(`${counted(missingFrames, 'frame')} never came. The result is from the rest.`);
  const info = await reconstructFrom(
    store,
    { id, replace: true, signal, workers, onProgress, onWarning },
    {
      modality,
      options,
      results: { ...counts, missingFrames },
      sourceOf: (workspace) => seal(scan, received, workspace, signal),
    },
  );
  await store.remove(intakeIdOf(id));
  return info;
}
