/** The rate is that of about this long, since a job's phases and a machine's load differ. */
const WINDOW_MS = 30_000;
const MIN_SPAN_MS = 1000;

/** Estimates the time left from the recent rate of progress. */
export class TimeLeft {
  readonly #samples: { atMs: number; share: number }[] = [];

  /** Null while there is too little to go by. */
  seconds(share: number, atMs = performance.now()): number | null {
    const samples = this.#samples;
    samples.push({ atMs, share });
    while (samples.length > 2 && samples[1]!.atMs < atMs - WINDOW_MS) samples.shift();
    const [spanMs, gained] = [atMs - samples[0]!.atMs, share - samples[0]!.share];
    return spanMs >= MIN_SPAN_MS && gained > 0 ? Math.ceil(((1 - share) / gained) * (spanMs / 1000)) : null;
  }
}
