import { availableParallelism } from 'node:os';
import type Sharp from 'sharp';
import { Slots } from '../jobs/slots.js';

/** sharp works on the four threads that also read files, so one is always left free for tiles. */
const threads = new Slots(Math.min(3, availableParallelism()));

let loading: Promise<typeof Sharp> | undefined;

/** Runs one sharp pipeline when a thread is free for it. The library loads on first use. */
export async function withSharp<T>(run: (sharp: typeof Sharp) => Promise<T>): Promise<T> {
  loading ??= import('sharp').then(({ default: sharp }) => {
    // No input is ever seen twice.
    sharp.cache(false);
    return sharp;
  });
  const sharp = await loading;
  return threads.run(() => run(sharp));
}
