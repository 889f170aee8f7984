import { z } from 'zod';
import type { NdArray } from '../../../storage/arrays/values.js';
import type { Json } from '../../recon/details.js';
import type { Message } from '../message.js';

/** What has been heard of a scan, beside its images. */
export interface Heard {
  /** The fields of its `start` message. */
  start: Record<string, Json>;
  /** The numbers that place each frame, one frame after another. */
  places: number[];
  /** The arrays that are stored, by name. */
  arrays: string[];
  /** The frames added up, and 0 at masked pixels. */
  summed: NdArray;
}

/** How a modality's measurements travel as messages. */
export interface StreamedModality {
  /** The array that frames go to. */
  frames: string;
  /** The array that holds the frames' places, unless those are among the facts. */
  places?: string;
  /** Other types of message with an image, each stored under its name: one image, or a stack of numbered ones. */
  images: Readonly<Record<string, 'one' | 'stack'>>;
  start: z.ZodType<object>;
  /** A frame's place, from its header. */
  place: z.ZodType<number[]>;
  chunkShape(shape: number[]): number[];
  /** As the solver expects them of a file. */
  factsOf(heard: Heard, options: Record<string, unknown>): object;
  /** The reverse: the fields of `start`, and of each frame. `places` are the values of that array. */
  headersOf(
    facts: never,
    places: ArrayLike<number>,
  ): { start: object; place(frame: number): Message['header'] };
  /** Throws UsageError for settings that no scan could make right. */
  check(options: Record<string, unknown>): void;
  /** The iterations of one refinement. Undefined for a method that has none, and so can't go on from a result. */
  liveIterations(options: Record<string, unknown>): number | undefined;
  /** A result from fewer frames is a worse start than none. */
  warmFrames: number;
}

export const metres = z.number().positive();

/** Along rows and columns; one number stands for both. */
export const metresPair = z.union([
  metres.transform((side): [number, number] => [side, side]),
  z.tuple([metres, metres]),
]);
