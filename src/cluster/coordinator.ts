import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { ClusterError, messageOf } from '../../storage/errors.js';
import type { CallOptions } from '../jobs/worker.js';
import { acceptLinks, type FromAttempt, type Ticket } from './link.js';
import { OpenTask } from './open-task.js';

/** Where a command listens for its executors. */
export interface Address {
  /** The name under which they know it. */
  host: string;
  bindAddress: string;
  port: number;
}

type Work = Pick<OpenTask, 'admit' | 'fail'>;

/** Hands tasks to the workers that present their tickets. */
export class Coordinator {
  readonly #secret = randomBytes(32);
  readonly #tasks = new Map<number, Work>();
  #host = '';
  #count = 0;

  readonly #server = acceptLinks(this.#secret, (link) => {
    let receive: ((message: FromAttempt) => void) | undefined;
    link.listen((message) => {
      if (message.type !== 'hello') return receive?.(message);
      receive = this.#tasks.get(message.task)?.admit(link, message);
      if (receive) return;
      link.send({ type: 'stop', over: true });
      link.end();
    });
  });

  async listen({ host, bindAddress, port }: Address): Promise<void> {
    this.#host = host;
    await once(this.#server.listen(port, bindAddress).unref(), 'listening').catch((error: unknown) => {
      throw new ClusterError(
        `Can't listen for executors on ${bindAddress}: ${messageOf(error)}. Choose another spark.tilehouse.port.`,
      );
    });
  }

  open(method: string, input: unknown, options: CallOptions): { ticket: Ticket; task: OpenTask } {
    const task = new OpenTask(method, input, options);
    return { ticket: this.issue(task, task.output), task };
  }

  /** A ticket that is good until `end` settles. */
  issue(work: Work, end: Promise<unknown>): Ticket {
    const number = this.#count++;
    this.#tasks.set(number, work);
    const forget = (): void => void this.#tasks.delete(number);
    end.then(forget, forget);
    const { port } = this.#server.address() as AddressInfo;
    return { host: this.#host, port, secret: this.#secret.toString('hex'), task: number };
  }

  close(reason: Error): void {
    for (const task of this.#tasks.values()) task.fail(reason);
    this.#server.close();
  }
}
