const AT_ONCE = 16;

/** Maps in order, with several calls under way, so that a remote store's delays overlap. The first failure stops the rest. */
export async function mapConcurrently<T, R>(items: readonly T[], map: (item: T) => Promise<R>): Promise<R[]> {
  const results = new Array<R>(items.length);
  let next = 0;
  const work = async (): Promise<void> => {
    try {
      for (let at; (at = next++) < items.length;) results[at] = await map(items[at]!);
    } finally {
      next = items.length;
    }
  };
  for (const lane of await Promise.allSettled(items.slice(0, AT_ONCE).map(work)))
    if (lane.status === 'rejected') throw lane.reason;
  return results;
}
