import { setTimeout as sleep } from 'node:timers/promises';
import { ConflictError, counted } from '../../storage/errors.js';
import type { ReconstructionInfo } from '../recon/details.js';
import type { Store } from '../store.js';
import { Intake, type Parcel, type Received, type Scan } from './intake.js';
import { type Counts, countsOf, emptyLedger, type Ledger } from './ledger.js';
import { streamedModalities } from './modalities/index.js';
import { Refiner, type RefineSettings } from './refiner.js';

export interface StreamSettings extends RefineSettings {
  /** The scan is whole at this many frames, without an `end` message. */
  frames?: number | undefined;
  /** How long to wait, after `end`, for each frame that is still missing. */
  lateMs?: number | undefined;
  onStatus?: ((status: StreamStatus) => void) | undefined;
}

export interface StreamStatus extends Counts {
  id: string;
  /** How many frames the reconstruction was made from. */
  framesUsed: number;
  /** The reconstruction's error, by its method's measure. */
  error: number | null;
}

const LATE_MS = 30_000;
/** A whole scan still waits this long, since a flat field or a probe may be behind in another partition. */
const SETTLE_MS = 1000;
/** The page asks no more often. */
const REFINE_EVERY_MS = 1000;
const WATCH_MS = 50;
const MIN_FRAMES = 4;
const MAX_WARNINGS = 20;

interface Waiting {
  parcels: readonly Parcel[];
  resolve(faults: string[]): void;
  reject(error: unknown): void;
}

/** A scan while it arrives: one loop commits whatever is waiting, and another refines. Neither waits for the other. */
export class Stream {
  readonly #intake: Intake;
  readonly #refiner: Refiner;
  readonly #failure = new AbortController();
  #received: Received | undefined;
  #waiting: Waiting[] = [];
  #committing: Promise<void> | undefined;
  #afterCommit: (() => void) | undefined;
  #isOpen = true;
  #isCutOff = false;
  #hasNews = true;
  #newsAtMs = 0;
  #warnings = 0;

  constructor(
    store: Store,
    readonly scan: Scan,
    private readonly settings: StreamSettings,
    { received, info }: { received?: Received | undefined; info?: ReconstructionInfo | undefined },
  ) {
    this.#received = received;
    this.#intake = new Intake(store, scan, received !== undefined);
    this.#refiner = new Refiner(store, scan, settings, received && info && { info, received });
  }

  get ledger(): Ledger {
    return this.#received?.ledger ?? emptyLedger();
  }

  get isOpen(): boolean {
    return this.#isOpen;
  }

  get status(): StreamStatus {
    const { frames = 0, error = null } = this.#refiner.last ?? {};
    const counts = countsOf(this.ledger, streamedModalities[this.scan.modality]);
    const framesExpected = this.settings.frames ?? counts.framesExpected;
    return { id: this.scan.id, ...counts, framesExpected, framesUsed: frames, error };
  }

  /** Resolves once the messages are durable, with what was wrong with any. Those that wait together share a commit. */
  push(parcels: readonly Parcel[]): Promise<string[]> {
    return new Promise((resolve, reject) => {
      if (!this.#isOpen)
        throw new ConflictError(
          `The stream "${this.scan.id}" has closed, and these messages were not stored.`,
        );
      this.#waiting.push({ parcels, resolve, reject });
      this.#committing ??= this.#commitWaiting();
    });
  }

  /** While a source is cut off, silence doesn't show that a frame is missing. */
  setCutOff(isCutOff: boolean): void {
    this.#isCutOff = isCutOff;
    this.#newsAtMs = performance.now();
  }

  /** Makes `follow` throw this. */
  fail(error: unknown): void {
    this.#failure.abort(error);
  }

  /** Refines until the scan is whole, or its missing frames are given up. Then closes. */
  async follow(signal: AbortSignal): Promise<void> {
    const ended = new AbortController();
    const stop = AbortSignal.any([signal, this.#failure.signal, ended.signal]);
    const refining = this.#keepRefining(stop);
    this.#newsAtMs = performance.now();
    while (!stop.aborted && !this.#isOver()) await sleep(WATCH_MS);
    ended.abort();
    await Promise.all([this.close(), refining]);
    signal.throwIfAborted();
    this.#failure.signal.throwIfAborted();
  }

  /** Takes no more messages, and stores those that it has. */
  async close(): Promise<void> {
    this.#isOpen = false;
    await this.#committing;
  }

  #isOver(): boolean {
    if (this.#isCutOff) return false;
    const { framesStored, framesExpected } = this.status;
    const { frames, lateMs = LATE_MS } = this.settings;
    const quietMs = performance.now() - this.#newsAtMs;
    // A commit under way may bring news, but other scans' messages could keep commits going for ever.
    const isQuiet = (ms: number): boolean => quietMs > ms + (this.#committing ? LATE_MS : 0);
    const isWhole = framesExpected !== null && framesStored >= framesExpected;
    if (isWhole) return (this.ledger.ended || frames !== undefined) && isQuiet(SETTLE_MS);
    return this.ledger.ended && isQuiet(lateMs);
  }

  async #commitWaiting(): Promise<void> {
    while (this.#waiting.length > 0) {
      const batch = this.#waiting.splice(0);
      const parcels = batch.flatMap((each) => each.parcels);
      try {
        const { faults, misfits, hasNews, ...received } = await this.#intake.commit(parcels);
        this.#received = received;
        if (hasNews) [this.#hasNews, this.#newsAtMs] = [true, performance.now()];
        parcels.forEach(({ from }, at) => {
          const which = from ? `Message ${from.offset} of ${from.partition}` : 'A pushed message';
          for (const fault of faults[at]!) this.#warn(`${which} was left out. ${fault}`);
        });
        for (const misfit of misfits) this.#warn(misfit);
        for (const each of batch) each.resolve(faults.splice(0, each.parcels.length).flat());
        this.settings.onStatus?.(this.status);
      } catch (error) {
        // Nothing may be stored after a batch that is lost, or the offsets would pass over it.
        this.#isOpen = false;
        this.fail(error);
        for (const each of [...batch, ...this.#waiting.splice(0)]) each.reject(error);
      }
      this.#afterCommit?.();
    }
    this.#committing = undefined;
  }

  #warn(message: string): void {
    if (++this.#warnings <= MAX_WARNINGS) this.settings.onWarning?.(message);
    if (this.#warnings === MAX_WARNINGS)
      this.settings.onWarning?.(
        `After ${counted(MAX_WARNINGS, 'malformed message')}, more are only counted.`,
      );
  }

  async #keepRefining(signal: AbortSignal): Promise<void> {
    for (let dueMs = 0; !signal.aborted; await sleep(WATCH_MS)) {
      if (!this.#hasNews || performance.now() < dueMs || this.status.framesStored < MIN_FRAMES) continue;
      dueMs = performance.now() + REFINE_EVERY_MS;
      const received = await this.#pin();
      await this.#refiner.refine(received, signal);
      this.#intake.pinned = {};
      this.settings.onStatus?.(this.status);
    }
  }

  /** What is stored, with its files kept. A commit under way may be merging parts, so this waits for its end. */
  #pin(): Promise<Received> {
    return new Promise((resolve) => {
      this.#afterCommit = () => {
        this.#afterCommit = undefined;
        this.#intake.pinned = this.#received!.measurements.arrays;
        this.#hasNews = false;
        resolve(this.#received!);
      };
      if (!this.#committing) this.#afterCommit();
    });
  }
}
