import { VectorSpace } from './vector-space.js';

const ROOM_BYTES = 2 ** 29;

/** Where something lies in the room, if `filling` is the room's. */
export interface Placement {
  address: number;
  filling: number;
}

export const unplaced = (): Placement => ({ address: 0, filling: -1 });

/** A cache of blocks and vectors in the kernel's own memory, so that a search copies nothing. It empties when full. */
export class Room {
  readonly space = new VectorSpace(ROOM_BYTES);
  #usedBytes = 0;
  #filling = 0;

  holds(placement: Placement): boolean {
    return placement.filling === this.#filling;
  }

  /** Gives something a place, where `fill` writes it. Whatever was placed before may lose its own. */
  place(placement: Placement, bytes: number, fill: (target: Uint8Array) => void): void {
    if (this.#usedBytes + bytes > ROOM_BYTES) {
      this.#usedBytes = 0;
      this.#filling++;
    }
    const address = this.space.at.room + this.#usedBytes;
    fill(this.space.bytes.subarray(address, address + bytes));
    this.#usedBytes += Math.ceil(bytes / 16) * 16;
    placement.address = address;
    placement.filling = this.#filling;
  }
}
