import { z } from 'zod';
import { type PictureFormat, pictureFormats } from '../../src/imaging/present.js';

const NUMBER = String.raw`(?:\d{1,16}(?:\.\d{0,24})?|\.\d{1,24})`;
const WHOLE = String.raw`\d{1,16}`;

const form = (pattern: string, message: string): z.ZodString =>
  z.string().regex(new RegExp(`^(?:${pattern})$`), message);

export const QUALITIES = ['default', 'color', 'gray', 'bitonal'] as const;
export const FORMATS = Object.keys(pictureFormats) as PictureFormat[];

/** The syntax of an image request, from section 4 of the IIIF Image API 3.0. */
export const imageParams = z.object({
  region: form(
    `full|square|${WHOLE}(?:,${WHOLE}){3}|pct:${NUMBER}(?:,${NUMBER}){3}`,
    'must be full, square, x,y,w,h or pct:x,y,w,h',
  ),
  size: form(
    `\\^?(?:max|${WHOLE},|,${WHOLE}|!?${WHOLE},${WHOLE}|pct:${NUMBER})`,
    'must be "max", "w,", ",h", "w,h", "!w,h" or "pct:n", with ^ in front to allow enlarging',
  ),
  rotation: form(
    String.raw`!?0*(?:0|90|180|270|360)(?:\.0*)?`,
    'must be 0, 90, 180, 270 or 360, with ! in front to mirror',
  ),
  quality: z.enum(QUALITIES, `must be one of ${QUALITIES.join(', ')}`),
  format: z.enum(FORMATS, `must be one of ${FORMATS.join(', ')}`),
});

export type ImageParams = z.infer<typeof imageParams>;
