/** The upper bounds of the buckets for latency and for the event loop's delay. */
export const BOUNDS_SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60];

export class Durations {
  /** Each counts what its bound is the first to hold; the last, what none does. */
  readonly buckets = new Array<number>(BOUNDS_SECONDS.length + 1).fill(0);
  sumSeconds = 0;

  add(ms: number): void {
    const seconds = ms / 1000;
    let bucket = 0;
    while (bucket < BOUNDS_SECONDS.length && seconds > BOUNDS_SECONDS[bucket]!) bucket++;
    this.buckets[bucket]!++;
    this.sumSeconds += seconds;
  }
}

class RouteTally {
  readonly statuses = new Map<number, number>();
  readonly durations = new Durations();
  sentBytes = 0;
  receivedBytes = 0;
}

/** What a server has done. Plain numbers, since prom-client would hash a set of labels for every tile. */
export class Tally {
  readonly routes = new Map<string, RouteTally>();
  readonly loopDelays = new Durations();
  droppedClients = 0;
  damagedReads = 0;

  of(route: string): RouteTally {
    let tally = this.routes.get(route);
    if (!tally) this.routes.set(route, (tally = new RouteTally()));
    return tally;
  }
}
