import type { ServerResponse } from 'node:http';
import type { Allocate } from '../storage/backend.js';

const BLOCK_BYTES = 512 * 1024;
const MAX_SPARE_BLOCKS = 32;

const spareBlocks: Buffer[] = [];

/**
 * Memory for one response's body, used again once that has been sent. Fresh buffers would cost page faults, and a full
 * garbage collection for every 64 MB. Nothing made from this memory may outlive the response.
 */
export function responseMemory(response: ServerResponse): Allocate {
  let block: Buffer | undefined;
  let used = 0;
  return (bytes) => {
    if (used + bytes > BLOCK_BYTES) return Buffer.allocUnsafe(bytes);
    if (!block) {
      const taken = (block = spareBlocks.pop() ?? Buffer.allocUnsafeSlow(BLOCK_BYTES));
      response.on('finish', () => {
        used = Infinity;
        if (spareBlocks.length < MAX_SPARE_BLOCKS) spareBlocks.push(taken);
      });
    }
    return block.subarray(used, (used += bytes));
  };
}
