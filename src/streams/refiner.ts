import { messageOf } from '../../storage/errors.js';
import type { ReconstructionInfo } from '../recon/details.js';
import { reconstructFrom } from '../recon/run.js';
import type { Store } from '../store.js';
import { intakeIdOf, type Received, type Scan } from './intake.js';
import { countsOf } from './ledger.js';
import { streamedModalities } from './modalities/index.js';

export interface RefineSettings {
  /** For each refinement. */
  liveIterations?: number | undefined;
  /** By default all cores for the last run, and all but one for refinements. */
  workers?: number | undefined;
  onWarning?: ((message: string) => void) | undefined;
}

/** A result is no start for the next once one of these has changed. */
const basisOf = ({ ledger }: Received): string =>
  JSON.stringify([ledger.start, Object.keys(ledger.images).sort()]);

/** Replaces a scan's reconstruction with better ones, each from the one before and the frames so far. */
export class Refiner {
  /** Of the last result. */
  last: { frames: number; error: number | null } | undefined;
  #basis: string | undefined;
  #hasWarned = false;

  /** `resumed` is the result that an earlier process left, with what it had received. */
  constructor(
    private readonly store: Store,
    private readonly scan: Scan,
    private readonly settings: RefineSettings,
    resumed?: { info: ReconstructionInfo; received: Received },
  ) {
    if (resumed) this.#remember(resumed.info, resumed.received);
  }

  /** A failure is only a warning: more frames or a late `start` may mend it, and intake must go on. */
  async refine(received: Received, signal: AbortSignal): Promise<void> {
    const { store, scan, settings } = this;
    const modality = streamedModalities[scan.modality];
    const usual = modality.liveIterations(scan.options);
    const isWarm = this.#basis === basisOf(received) && this.last!.frames >= modality.warmFrames;
    const live = usual && {
      iterations: settings.liveIterations ?? usual,
      ...(isWarm && { startFrom: scan.id, startFrames: this.last!.frames }),
    };
    const workers = settings.workers ?? Math.max(1, store.runner.concurrency - 1);
    try {
      const info = await reconstructFrom(
        store,
        { id: scan.id, replace: true, signal, workers },
        {
          modality: scan.modality,
          options: { ...scan.options, ...live },
          results: { streaming: true, ...countsOf(received.ledger, modality) },
          sourceOf: async () => ({
            holder: intakeIdOf(scan.id),
            inputs: [],
            measurements: received.measurements,
          }),
        },
      );
      this.#remember(info, received);
      this.#hasWarned = false;
    } catch (error) {
      this.#basis = undefined;
      if (signal.aborted || this.#hasWarned) return;
      this.#hasWarned = true;
      settings.onWarning?.(`Frames are being stored, but can't be reconstructed yet. ${messageOf(error)}`);
    }
  }

  #remember({ results, errors }: ReconstructionInfo, received: Received): void {
    this.last = { frames: results['framesStored'] as number, error: errors.at(-1) ?? null };
    this.#basis = basisOf(received);
  }
}
