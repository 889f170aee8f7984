import type { ServerResponse } from 'node:http';
import { whenClientLeaves } from '../results.js';
import { exchangeOf } from './exchange.js';
import { Lane } from './lane.js';
import type { ServerLimits } from './limits.js';

const SMALL_IMAGE_PIXELS = 2 ** 20;
/** However small the image, a tile or more is decoded for it. */
const LEAST_PIXELS = 2 ** 17;
/** The pixels, and their encoding beside them. */
const BYTES_PER_PIXEL = 6;
/** About what a streamed answer holds at a time. */
const SMALL_ANSWER_BYTES = 2 ** 22;

export type LaneName =
  | 'queries'
  | 'searches'
  | 'smallImages'
  | 'largeImages'
  | 'answerMemory'
  | 'downloads'
  | 'uploads'
  | 'imports'
  | 'eventStreams';

/** Each kind of costly work has a lane, so that a flood of one holds up no other. Stored tiles need none. */
export function createLanes(limits: ServerLimits, queries: number): Record<LaneName, Lane> {
  const { waitMs } = limits;
  return {
    queries: new Lane('queries', queries, waitMs),
    searches: new Lane('searches', 16, waitMs),
    smallImages: new Lane('images', 4 * SMALL_IMAGE_PIXELS, waitMs),
    // Encoding one takes a thread for seconds, and the last of Node's four must stay free to read tiles.
    largeImages: new Lane('large images', 3, waitMs),
    answerMemory: new Lane('large answers', limits.answerMemoryBytes, waitMs),
    downloads: new Lane('downloads', 128, waitMs),
    uploads: new Lane('uploads', 64, waitMs),
    imports: new Lane('imports', 8, waitMs),
    eventStreams: new Lane('event streams', 512, 0),
  };
}

/** Waits for a turn, and gives what ends it. */
export const takeTurn = (response: ServerResponse, lane: LaneName, weight = 1): Promise<() => void> =>
  exchangeOf(response).operation.lanes[lane].enter(weight, whenClientLeaves(response));

/** Waits for a turn that lasts until the answer has been sent, or the client has left. */
export async function holdTurn(response: ServerResponse, lane: LaneName): Promise<void> {
  exchangeOf(response).atEnd(await takeTurn(response, lane));
}

/** Runs `work` in a turn that lasts as long as it does, even if the client leaves. */
export async function inTurn<T>(
  response: ServerResponse,
  lane: LaneName,
  work: () => Promise<T>,
  weight = 1,
): Promise<T> {
  const leave = await takeTurn(response, lane, weight);
  try {
    return await work();
  } finally {
    leave();
  }
}

/** Makes an answer of about `bytes` once there is room, which stays taken until the answer has been sent. */
export async function withRoomFor<T>(
  response: ServerResponse,
  bytes: number,
  make: () => Promise<T>,
): Promise<T> {
  const exchange = exchangeOf(response);
  const isLarge = bytes > SMALL_ANSWER_BYTES;
  const leave = await (isLarge ? takeTurn(response, 'answerMemory', bytes) : takeTurn(response, 'downloads'));
  exchange.hasReservedMemory = isLarge;
  try {
    const made = await make();
    exchange.atEnd(leave);
    return made;
  } catch (error) {
    leave();
    throw error;
  }
}

/** Makes an image of so many pixels, in its turn. */
export function rendering<T>(response: ServerResponse, pixels: number, render: () => Promise<T>): Promise<T> {
  if (pixels <= SMALL_IMAGE_PIXELS)
    return inTurn(response, 'smallImages', render, Math.max(pixels, LEAST_PIXELS));
  return withRoomFor(response, pixels * BYTES_PER_PIXEL, () => inTurn(response, 'largeImages', render));
}

/** Makes a small image that other requests may be waiting for too, so this one's client leaving doesn't stop it. */
export async function sharedRendering<T>(
  response: ServerResponse,
  render: () => Promise<T>,
  pixels = 0,
): Promise<T> {
  const leave = await exchangeOf(response).operation.lanes.smallImages.enter(Math.max(pixels, LEAST_PIXELS));
  try {
    return await render();
  } finally {
    leave();
  }
}
