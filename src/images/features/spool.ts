import type { Backend } from '../../../storage/backend.js';
import { crc32 } from '../../../storage/checksum.js';
import type { Locator } from '../../../storage/tiles/read-tiles.js';
import { leaveVectors } from '../../features/extract/scratch.js';

const HELD_BYTES = 4 * 2 ** 20;

/** Leaves a task's vectors in scratch files, a few megabytes at a time. */
export class VectorSpool {
  readonly #locators: Locator[] = [];
  readonly #held: Float32Array[] = [];
  #files = 0;

  constructor(
    private readonly backend: Backend,
    private readonly prefix: string,
  ) {}

  async add(vector: Float32Array): Promise<void> {
    const { buffer, byteOffset, byteLength: length } = vector;
    const checksum = crc32(new Uint8Array(buffer, byteOffset, length));
    this.#locators.push({
      key: `${this.prefix}-${this.#files}`,
      offset: this.#held.length * length,
      length,
      checksum,
    });
    if (this.#held.push(vector) * length >= HELD_BYTES) await this.#flush();
  }

  /** Where each vector lies, in order. */
  async finish(): Promise<Locator[]> {
    if (this.#held.length > 0) await this.#flush();
    return this.#locators;
  }

  #flush(): Promise<void> {
    return leaveVectors(this.backend, `${this.prefix}-${this.#files++}`, this.#held.splice(0));
  }
}
