import { availableParallelism } from 'node:os';
import type Sharp from 'sharp';
import { requireNative } from '../../storage/native-modules.js';
import { Slots } from '../jobs/slots.js';

/** sharp works on the four threads that also read files, so one is always left free for tiles. */
const threads = new Slots(Math.min(3, availableParallelism()));

let loaded: typeof Sharp | undefined;

function loadSharp(): typeof Sharp {
  // Importing it would make Node scan its CommonJS dependencies for exports, which is slow.
  const sharp = requireNative('sharp') as typeof Sharp;
  // No input is ever seen twice.
  sharp.cache(false);
  return sharp;
}

/** Runs one sharp pipeline when a thread is free for it. The library loads on first use. */
export async function withSharp<T>(run: (sharp: typeof Sharp) => Promise<T>): Promise<T> {
  const sharp = (loaded ??= loadSharp());
  return threads.run(() => run(sharp));
}
