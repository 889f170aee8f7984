import type { Backend } from '../../../storage/backend.js';
import { leaveVectors } from '../../features/extract/scratch.js';

const FILE_BYTES = 4 * 2 ** 20;

/** Leaves a task's vectors in scratch files that are each small enough to read whole. */
export class VectorSpool {
  readonly #keys: string[] = [];
  readonly #held: Float32Array[] = [];

  constructor(
    private readonly backend: Backend,
    private readonly prefix: string,
  ) {}

  async add(vector: Float32Array): Promise<void> {
    if (this.#held.push(vector) * vector.byteLength >= FILE_BYTES) await this.#flush();
  }

  /** The files' keys, in order. */
  async finish(): Promise<string[]> {
    if (this.#held.length > 0) await this.#flush();
    return this.#keys;
  }

  #flush(): Promise<void> {
    const key = `${this.prefix}-${this.#keys.length}`;
    this.#keys.push(key);
    return leaveVectors(this.backend, key, this.#held.splice(0));
  }
}
