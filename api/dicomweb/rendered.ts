import { z } from 'zod';
import { CODECS, imageTypes } from '../../src/imaging/image-types.js';
import { LIMITS } from '../../src/limits.js';
import { renderFrame, type Rendering, renderWhole } from '../../src/slides/dicom/rendered.js';
import { colourQuery, IMAGES } from '../images.js';
import { rendering as renderingInTurn, sharedRendering } from '../operation/turns.js';
import { choice, integer } from '../parameters.js';
import { media, route, type Route } from '../route.js';
import { frameParams, type FramesCall, sendFrames, withFrames } from './frames.js';
import { negotiate, type Offer, packagings } from './negotiation.js';
import { acceptQuery, type DicomCall, INSTANCE, RESOURCES, sendPart, withLevels } from './respond.js';

const renderQuery = acceptQuery.extend({
  ...colourQuery.shape,
  viewport: z
    .string()
    .regex(/^[1-9]\d{0,8},[1-9]\d{0,8}$/, 'must be width,height in pixels')
    .transform((text) => {
      const [width, height] = text.split(',').map(Number) as [number, number];
      return { width, height };
    })
    .optional(),
  quality: integer.refine((value) => value >= 1 && value <= 100, 'must be from 1 to 100').optional(),
  iccprofile: choice(['no', 'yes', 'srgb']).optional(),
});

type RenderQuery = z.infer<typeof renderQuery>;

const FORMS = CODECS.map((codec) => ({ codec, mediaType: imageTypes[codec].mediaType }));

function renderingFor({ request, query }: DicomCall<RenderQuery>, parts: number): Rendering & Offer {
  // A browser that follows a link takes anything, and can't show multipart.
  const offers = packagings(FORMS, parts).sort((a, b) => Number(a.multipart) - Number(b.multipart));
  const { viewport, quality, icc, iccprofile = 'no' } = query;
  return { ...negotiate(request, query, offers), viewport, quality, icc: iccprofile === 'no' ? icc : 'srgb' };
}

const sendRenderedFrames = (call: FramesCall<RenderQuery>): Promise<void> =>
  withFrames(call, (instance) => {
    const rendering = renderingFor(call, call.params.frames.length);
    return sendFrames(call, instance.slide, rendering, (frame) =>
      sharedRendering(call.response, () => renderFrame(instance, frame, rendering)),
    );
  });

/** Each with the side of the square that a whole slide fits in by default. */
const VIEWS = [
  { view: 'rendered', name: 'Rendered', side: 2048 },
  { view: 'thumbnail', name: 'Thumbnail', side: 256 },
];

export const renderedRoutes: Route[] = VIEWS.flatMap(({ view, name, side }) => [
  route({
    method: 'GET',
    path: `${INSTANCE}/frames/{frames}/${view}`,
    name: `retrieveFrames${name}`,
    summary: 'Frames as ordinary images (WADO-RS).',
    params: frameParams,
    query: renderQuery,
    responses: { 200: { ...IMAGES, ...media('multipart/related') } },
    answer: sendRenderedFrames,
  }),
  ...Object.entries(RESOURCES).map(([resource, path]) =>
    route({
      method: 'GET',
      path: `${path}/${view}`,
      name: `retrieve${resource}${name}`,
      summary: `The whole slide, by default within ${side} pixels a side (WADO-RS).`,
      query: renderQuery,
      responses: { 200: IMAGES },
      answer: (call) =>
        withLevels(call, (slide, [level]) => {
          const rendering = renderingFor(call, 1);
          const { width = side, height = side } = rendering.viewport ?? {};
          const pixels = Math.min(width * height, LIMITS.thumbnailSide ** 2);
          const render = (): Promise<Buffer> => renderWhole(slide, level!, side, rendering);
          return sendPart(call, slide, rendering, () => renderingInTurn(call.response, pixels, render));
        }),
    }),
  ),
]);
