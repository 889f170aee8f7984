import { z } from 'zod';
import { CODECS } from '../../src/imaging/image-types.js';
import { ASSOCIATED_IMAGES, type SlideInfo, TILINGS } from '../../src/slides/details.js';

export const rect = z
  .object({ x: z.number(), y: z.number(), width: z.number(), height: z.number() })
  .meta({ id: 'Rectangle', description: 'In level-0 pixels.' });

const level = z
  .object({
    imageLevel: z.int(),
    width: z.int(),
    height: z.int(),
    downsample: z.number(),
    cellWidth: z.int(),
    cellHeight: z.int(),
    columns: z.int(),
    rows: z.int(),
    micronsPerPixel: z.number().nullable(),
    codec: z.enum(CODECS),
    origin: z.enum(['copied', 'encoded', 'derived']),
    lossless: z.boolean(),
    tileCount: z.int(),
  })
  .meta({ id: 'Level' });

export const slideSummary = z
  .object({
    fileID: z.string(),
    width: z.int(),
    height: z.int(),
    micronsPerPixel: z.number().nullable(),
    magnification: z.number().nullable(),
    vendor: z.string(),
    bounds: rect.nullable(),
    tiling: z.enum(TILINGS),
    exact: z.boolean().describe("Whether level 0 has exactly the source's pixels."),
    iccProfileBytes: z.int().nullable(),
    hasIdentifiers: z.boolean(),
    associatedImages: z.array(z.enum(ASSOCIATED_IMAGES)),
    background: z.string().describe("The colour of what wasn't scanned, as #rrggbb."),
    levelCount: z.int(),
    filledDownsamples: z.array(z.int()),
    tileCount: z.int(),
    sourceBytes: z.int(),
    storedBytes: z.int(),
    revision: z.string().describe('Changes when the slide is replaced.'),
    generation: z.string().describe('Changes when the slide is replaced or the store is converted.'),
    ingestedAt: z.iso.datetime(),
    levels: z.array(level),
  })
  .meta({ id: 'Slide' }) satisfies z.ZodType<SlideInfo>;

/** With the slide's labels, which the answer to an upload leaves out. */
export const slideInfo = slideSummary
  .extend({ metadata: z.record(z.string(), z.unknown()).optional(), metadataError: z.string().optional() })
  .meta({ id: 'LabelledSlide' });
