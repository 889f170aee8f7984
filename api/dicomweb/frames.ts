import { z } from 'zod';
import { JPEG_SYNTAX, LOSSLESS_JPEG_2000_SYNTAX, UNCOMPRESSED_SYNTAX } from '../../src/formats/dicom/tags.js';
import {
  checkFrames,
  exactSyntaxes,
  type Instance,
  instanceOf,
  readFrame,
  storedFrame,
} from '../../src/slides/dicom/frames.js';
import type { StoredSlide } from '../../src/slides/stored-slide.js';
import { workAhead } from '../../src/jobs/work-ahead.js';
import { sharedRendering } from '../operation/turns.js';
import { type Call, media, route } from '../route.js';
import { negotiate, OCTETS, type Offer, packagings } from './negotiation.js';
import {
  acceptQuery,
  type DicomCall,
  INSTANCE,
  type Part,
  sendPart,
  sendParts,
  withLevels,
} from './respond.js';

const FRAMES_AHEAD = 4;

const MEDIA_TYPES = {
  [JPEG_SYNTAX]: 'image/jpeg',
  [LOSSLESS_JPEG_2000_SYNTAX]: 'image/jp2',
  [UNCOMPRESSED_SYNTAX]: OCTETS,
};

export const frameParams = z.object({
  frames: z
    .string()
    .regex(/^0*[1-9]\d{0,14}(,0*[1-9]\d{0,14})*$/, 'must be numbers from 1, with commas between them')
    .transform((list) => list.split(',').map(Number)),
});

export type FramesCall<Query = object> = DicomCall<Query> & Call<{ frames: number[] }>;

export const withFrames = (call: FramesCall, answer: (instance: Instance) => Promise<void>): Promise<void> =>
  withLevels(call, async (slide, [level]) => {
    const instance = await instanceOf(slide, level!);
    checkFrames(instance, call.params.frames);
    await answer(instance);
  });

/** Sends a part for each frame that the address lists. */
export function sendFrames(
  call: FramesCall,
  slide: StoredSlide,
  offer: Offer,
  read: (frame: number) => Promise<Uint8Array>,
): Promise<void> {
  const { frames } = call.params;
  if (frames.length === 1) return sendPart(call, slide, offer, () => read(frames[0]!));
  const readPart = async (frame: number): Promise<Part> => ({ offer, chunks: [await read(frame)] });
  return sendParts(call, slide, [offer], workAhead(frames, FRAMES_AHEAD, readPart));
}

export const framesRoute = route({
  method: 'GET',
  path: `${INSTANCE}/frames/{frames}`,
  name: 'retrieveFrames',
  summary:
    "Frames of a level, as JPEG, JPEG 2000 or uncompressed (WADO-RS). They are the stored tiles' bytes where they can be.",
  params: frameParams,
  query: acceptQuery,
  responses: { 200: media('multipart/related', ...Object.values(MEDIA_TYPES)) },
  answer: (call) =>
    withFrames(call, (instance) => {
      const forms = [...new Set([...exactSyntaxes(instance), JPEG_SYNTAX] as const)].flatMap((syntax) => [
        { mediaType: MEDIA_TYPES[syntax], syntax },
        // OHIF asks for whatever is stored as an octet stream with `transfer-syntax=*`.
        ...(syntax === UNCOMPRESSED_SYNTAX ? [] : [{ mediaType: OCTETS, syntax, onlyByName: true }]),
      ]);
      const offer = negotiate(call.request, call.query, packagings(forms, call.params.frames.length));
      const { cellWidth, cellHeight } = instance.grid;
      return sendFrames(call, instance.slide, offer, async (frame) => {
        const stored = offer.syntax === JPEG_SYNTAX && (await storedFrame(instance, frame));
        const render = (): Promise<Uint8Array> => readFrame(instance, frame, offer.syntax);
        return stored || sharedRendering(call.response, render, cellWidth * cellHeight);
      });
    }),
});
