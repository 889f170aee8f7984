/** Keeps the `size` items of least distance. */
export class Nearest<Item> {
  /** A binary heap, farthest first. */
  readonly #heap: { distance: number; item: Item }[] = [];
  /** What an item's distance must be below, to be kept. */
  limit = Infinity;

  constructor(private readonly size: number) {}

  offer(distance: number, item: Item): void {
    const heap = this.#heap;
    let at = heap.length;
    if (at < this.size) {
      for (let parent; at > 0 && heap[(parent = (at - 1) >> 1)]!.distance < distance; at = parent)
        heap[at] = heap[parent]!;
    } else {
      if (!(distance < this.limit)) return;
      at = 0;
      for (let child; (child = 2 * at + 1) < heap.length; at = child) {
        if (child + 1 < heap.length && heap[child + 1]!.distance > heap[child]!.distance) child++;
        if (heap[child]!.distance <= distance) break;
        heap[at] = heap[child]!;
      }
    }
    heap[at] = { distance, item };
    if (heap.length === this.size) this.limit = heap[0]!.distance;
  }

  /** Nearest first. */
  sorted(): { distance: number; item: Item }[] {
    return this.#heap.toSorted((a, b) => a.distance - b.distance);
  }
}
