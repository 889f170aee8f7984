import accepts from 'accepts';
import { z } from 'zod';
import { imageTypes } from '../../src/imaging/image-types.js';
import { LIMITS } from '../../src/limits.js';
import { deepZoomLayout, zoomLevels } from '../../src/slides/deep-zoom.js';
import type { SlideManifest } from '../../src/slides/details.js';
import { requireSlide } from '../../src/slides/lookup.js';
import { crc32 } from '../../storage/checksum.js';
import { sendFromSlide } from '../caching.js';
import { route } from '../route.js';
import { FORMATS, QUALITIES } from './parameters.js';
import { baseUri, PREFIX, PROFILE_LINK } from './service.js';

const CONTEXT = 'http://iiif.io/api/image/3/context.json';
const JSON_LD = `application/ld+json;profile="${CONTEXT}"`;

const names = z.array(z.string());
const imageInformation = z.object({
  '@context': z.literal(CONTEXT),
  id: z.string(),
  type: z.literal('ImageService3'),
  protocol: z.literal('http://iiif.io/api/image'),
  profile: z.literal('level2'),
  width: z.int(),
  height: z.int(),
  maxWidth: z.int(),
  maxHeight: z.int(),
  maxArea: z.int(),
  sizes: z.array(z.object({ width: z.int(), height: z.int() })),
  tiles: z.array(z.object({ width: z.int(), height: z.int(), scaleFactors: z.array(z.int()) })),
  preferredFormats: names,
  extraFormats: names,
  extraQualities: names,
  extraFeatures: names,
});

function describe(manifest: SlideManifest, id: string): z.infer<typeof imageInformation> {
  const layout = deepZoomLayout(manifest);
  const levels = zoomLevels(layout);
  const { tileSize } = layout;
  return {
    '@context': CONTEXT,
    id,
    type: 'ImageService3',
    protocol: 'http://iiif.io/api/image',
    profile: 'level2',
    width: layout.width,
    height: layout.height,
    maxWidth: LIMITS.iiifSide,
    maxHeight: LIMITS.iiifSide,
    maxArea: LIMITS.iiifPixels,
    sizes: levels
      .filter(({ width, height }) => Math.max(width, height) <= LIMITS.thumbnailSide)
      .map(({ width, height }) => ({ width, height }))
      .reverse(),
    tiles: [{ width: tileSize, height: tileSize, scaleFactors: levels.map(({ downsample }) => downsample) }],
    // A viewer that follows this gets the stored bytes.
    preferredFormats: [imageTypes[layout.codec].extension],
    extraFormats: FORMATS.filter((format) => format !== 'jpg' && format !== 'png'),
    extraQualities: QUALITIES.filter((quality) => quality !== 'default'),
    extraFeatures: ['canonicalLinkHeader', 'mirroring', 'profileLinkHeader', 'sizeUpscaling'],
  };
}

const infoRoute = route({
  method: 'GET',
  path: `${PREFIX}/{id}/info.json`,
  name: 'readIiifInformation',
  summary: "The slide's description in the IIIF Image API 3.",
  responses: { 200: { 'application/ld+json': imageInformation, 'application/json': imageInformation } },
  answer({ store, request, response, params: { id } }) {
    const isPlain = accepts(request).type([JSON_LD, 'application/json']) === 'application/json';
    const mediaType = isPlain ? 'application/json' : JSON_LD;
    const base = baseUri(request, id);
    response.appendHeader('Vary', 'Accept');
    const variant = `-iiif${crc32(Buffer.from(mediaType + base))}`;
    return sendFromSlide(store, { request, response, id, variant }, async ({ manifest }) => ({
      mediaType,
      bytes: Buffer.from(JSON.stringify(describe(manifest, base))),
      headers: { Link: PROFILE_LINK },
    }));
  },
});

const baseRoute = route({
  method: 'GET',
  path: `${PREFIX}/{id}`,
  name: 'findIiifInformation',
  summary: "Redirects to the slide's info.json.",
  responses: { 303: {} },
  async answer({ store, request, response, params: { id } }) {
    await requireSlide(store.storage, id);
    response.writeHead(303, { Location: `${baseUri(request, id)}/info.json`, 'Content-Length': 0 }).end();
  },
});

export const iiifInfoRoutes = [infoRoute, baseRoute];
