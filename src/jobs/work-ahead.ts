/**
 * The result of `work` for each item, in order, with that of the next `ahead` items already under way. However it
 * ends, nothing is left running.
 */
export async function* workAhead<Item, Result>(
  items: Iterable<Item>,
  ahead: number,
  work: (item: Item) => Promise<Result>,
): AsyncGenerator<Result> {
  const started: Promise<Result>[] = [];
  try {
    for (const item of items) {
      const result = work(item);
      // A failure surfaces in its turn.
      result.catch(() => undefined);
      if (started.push(result) > ahead) yield await started.shift()!;
    }
    while (started.length > 0) yield await started.shift()!;
  } finally {
    await Promise.allSettled(started);
  }
}
