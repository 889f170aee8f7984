import type { Worker } from 'node:cluster';
import { type Metric, metric, type Siblings, sumMetrics } from '../api/operation/metrics.js';

type Message =
  { wants: 'all metrics' | 'own metrics' } | { ownMetrics: Metric[] } | { allMetrics: Metric[][] };

/** A process that is too busy to answer is counted as it last was. */
const ANSWER_MS = 2000;

const ignore = (): void => undefined;

/** A server process's side of gathering metrics. */
export function siblingsOfWorker(): Siblings {
  const send = (message: Message): void => void process.send!(message, ignore);
  let own = (): Metric[] => [];
  const waiting: ((all: Metric[][]) => void)[] = [];
  process.on('message', (message: Message) => {
    if ('wants' in message) send({ ownMetrics: own() });
    else if ('allMetrics' in message) waiting.shift()?.(message.allMetrics);
  });
  return {
    offer: (source) => void (own = source),
    gather: () =>
      new Promise((resolve) => {
        waiting.push(resolve);
        send({ wants: 'all metrics' });
      }),
  };
}

/** The first process's side: it asks all for their metrics whenever one is asked for the sum. */
export class MetricsRelay {
  readonly #latest = new Map<Worker, Metric[]>();
  readonly #awaited = new Map<Worker, () => void>();
  /** What dead processes had counted. Were a sum to fall, Prometheus would take all the rest for new requests. */
  #retired = Promise.resolve<Metric[]>([]);
  #gathering: Promise<Metric[][]> | undefined;
  #deaths = 0;

  add(worker: Worker): void {
    this.#latest.set(worker, []);
    worker.on('message', (message: Message) => {
      if ('ownMetrics' in message && this.#latest.has(worker)) {
        this.#latest.set(worker, message.ownMetrics);
        this.#awaited.get(worker)?.();
      } else if ('wants' in message) {
        this.#gathering ??= this.#gather().finally(() => (this.#gathering = undefined));
        void this.#gathering.then((allMetrics) => worker.send({ allMetrics } satisfies Message, ignore));
      }
    });
  }

  retire(worker: Worker, wasStopped: boolean): void {
    const counted = this.#latest.get(worker)?.filter(({ type }) => type !== 'gauge') ?? [];
    this.#latest.delete(worker);
    this.#awaited.get(worker)?.();
    this.#retired = this.#retired.then((retired) => sumMetrics([retired, counted]));
    if (!wasStopped) this.#deaths++;
  }

  async #gather(): Promise<Metric[][]> {
    const ask = (worker: Worker): Promise<void> =>
      new Promise((resolve) => {
        setTimeout(resolve, ANSWER_MS).unref();
        this.#awaited.set(worker, resolve);
        worker.send({ wants: 'own metrics' } satisfies Message, ignore);
      });
    await Promise.all([...this.#latest.keys()].map(ask));
    this.#awaited.clear();
    const deaths = metric('counter', 'tilehouse_server_deaths_total', 'Server processes.', this.#deaths);
    return [...this.#latest.values(), await this.#retired, [deaths]];
  }
}
