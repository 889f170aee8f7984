import { z } from 'zod';
import { tomo as definition, type TomoOptions } from '../../recon/tomo/index.js';
import { imageChunks, type TomoFacts } from '../../recon/tomo/read/measure.js';
import { checkSettings } from '../../recon/tomo/settings.js';
import { metresPair, type StreamedModality } from './modality.js';

const start = z.object({
  input: z.enum(definition.options.input.type).nullish(),
  pixelSize: metresPair.nullish(),
});

export const tomo: StreamedModality = {
  frames: 'projections',
  images: { flat: 'stack', dark: 'stack' },
  start,
  place: z.object({ angle: z.number() }).transform(({ angle }) => [angle]),
  chunkShape: imageChunks,
  factsOf({ places, arrays, ...heard }, options: TomoOptions): TomoFacts {
    const stated = start.parse(heard.start);
    const hasField = arrays.includes('flat') || arrays.includes('dark');
    return {
      angles: places,
      input: options.input ?? stated.input ?? (hasField ? 'counts' : 'line-integrals'),
      pixelSize: stated.pixelSize ?? null,
    };
  },
  headersOf: ({ angles, ...facts }: TomoFacts) => ({
    start: facts,
    place: (frame) => ({ angle: angles[frame] }),
  }),
  check: checkSettings,
  liveIterations: ({ method = 'art' }: TomoOptions) => ({ art: 2, sirt: 10, fbp: undefined })[method],
  warmFrames: 0,
};
