import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Store } from '../../src/store.js';

const FRESH_MS = 1000;
const ANSWER_MS = 5000;
const DAMAGE_SHOWN_MS = 600_000;

/** The texts name no path and no slide, since anyone may ask. */
type Condition = { status: 'ok' } | { status: 'degraded' | 'sick'; detail: string };

const sick = (cause: string): Condition => ({ status: 'sick', detail: `${cause} See the server's log.` });

/** Whether the store can be read. However often it is asked, the store is looked at once a second. */
export class Health {
  #look: Promise<Condition> | undefined;
  #lookedMs = -Infinity;
  #damageMs = -Infinity;
  #storeExists = false;
  #isSick = false;

  constructor(
    private readonly store: Store,
    private readonly log: Logger,
  ) {}

  noteDamage(): void {
    this.#damageMs = performance.now();
  }

  async check(): Promise<Condition> {
    if (performance.now() - this.#lookedMs > FRESH_MS) {
      // A disk that hangs is not asked again, since each question would take a thread with it.
      this.#lookedMs = Infinity;
      const look = this.#lookAtStore().finally(() => (this.#lookedMs = performance.now()));
      this.#look = Promise.race([look, sleep(ANSWER_MS, sick("The store doesn't answer."), { ref: false })]);
    }
    const condition = await this.#look!;
    if (condition.status !== 'ok' || performance.now() - this.#damageMs > DAMAGE_SHOWN_MS) return condition;
    return { status: 'degraded', detail: 'A request has met damaged data. Run `tilehouse verify`.' };
  }

  async #lookAtStore(): Promise<Condition> {
    try {
      const exists = Boolean(await this.store.layout());
      // As when its disk has been unmounted. It would read as empty.
      if (this.#storeExists && !exists) throw new Error(`The store at ${this.store.location} has vanished.`);
      this.#storeExists = exists;
      if (this.#isSick) this.log.info('the store can be read again');
      this.#isSick = false;
      return { status: 'ok' };
    } catch (error) {
      if (!this.#isSick) this.log.error({ err: error }, "the store can't be read");
      this.#isSick = true;
      return sick("The store can't be read.");
    }
  }
}
