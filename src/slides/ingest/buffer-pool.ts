/**
 * Buffers that are used again and again. Allocating a slide's worth of new ones costs more in garbage collection
 * and page faults than copying it does.
 */
export class BufferPool {
  readonly #free: Buffer[] = [];

  /** An allocator, and a call that takes back all that it gave out. */
  lend(): { allocate: (bytes: number) => Buffer; giveBack: () => void } {
    const lent: Buffer[] = [];
    return {
      allocate: (bytes) => {
        const free = this.#free.pop();
        // With some to spare, the next few requests fit too.
        const buffer = free && free.length >= bytes ? free : Buffer.allocUnsafeSlow(Math.ceil(bytes * 1.25));
        lent.push(buffer);
        return buffer.subarray(0, bytes);
      },
      giveBack: () => void this.#free.push(...lent.splice(0)),
    };
  }
}
