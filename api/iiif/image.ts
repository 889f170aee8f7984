import type { ServerResponse } from 'node:http';
import { CODECS, imageTypes } from '../../src/imaging/image-types.js';
import { pictureFormats, present, type Presentation } from '../../src/imaging/present.js';
import { type ColourOptions, hasIccProfile, inColours } from '../../src/slides/colour.js';
import {
  deepZoomTileAt,
  readScaledArea,
  type ScaledArea,
  storedTileAt,
} from '../../src/slides/scaled-area.js';
import type { StoredSlide } from '../../src/slides/stored-slide.js';
import { sendFromSlide } from '../caching.js';
import { colourQuery } from '../images.js';
import { rendering } from '../operation/turns.js';
import { renderedOnce, viewerTile } from '../rendered-tiles.js';
import { responseMemory } from '../response-memory.js';
import { media, route } from '../route.js';
import { areaOf, canonicalGeometry, sizeOf } from './geometry.js';
import { imageParams, type ImageParams } from './parameters.js';
import { baseUri, PREFIX, PROFILE_LINK } from './service.js';

/** A larger image would push many tiles out of the cache. */
const MAX_CACHED_PIXELS = 2 ** 20;

type Picture = ScaledArea & Presentation & ColourOptions;

function presentationOf({ rotation, quality, format }: ImageParams): Presentation {
  return {
    mirrored: rotation.startsWith('!'),
    degrees: Number(rotation.replace('!', '')) % 360,
    tone: quality === 'gray' || quality === 'bitonal' ? quality : 'colour',
    format,
  };
}

function canonicalPath({ manifest }: StoredSlide, picture: Picture): string {
  const { mirrored, degrees, tone, format, icc } = picture;
  const geometry = canonicalGeometry(picture, manifest.details.levels[0]!);
  const quality = tone === 'colour' ? 'default' : tone;
  return `/${geometry}/${mirrored ? '!' : ''}${degrees}/${quality}.${format}${icc ? `?icc=${icc}` : ''}`;
}

async function bytesOf(
  slide: StoredSlide,
  picture: Picture,
  path: string,
  response: ServerResponse,
): Promise<Buffer> {
  const { mirrored, degrees, tone, format, icc, size } = picture;
  const codec = CODECS.find((each) => imageTypes[each].extension === format);
  if (codec && !mirrored && degrees === 0 && tone === 'colour') {
    const place = deepZoomTileAt(slide.manifest, picture);
    if (place) return viewerTile(slide, { ...place, codec, icc }, response);
    const recoloured = icc && hasIccProfile(slide.manifest);
    const stored = !recoloured && (await storedTileAt(slide, picture, codec, responseMemory(response)));
    if (stored) return stored;
  }
  const render = async (): Promise<Buffer> =>
    present(await inColours(slide, await readScaledArea(slide, picture), picture), picture);
  const pixels = size.width * size.height;
  return pixels <= MAX_CACHED_PIXELS
    ? renderedOnce(slide, path, response, render, pixels)
    : rendering(response, pixels, render);
}

export const imageRoute = route({
  method: 'GET',
  path: `${PREFIX}/{id}/{region}/{size}/{rotation}/{quality}.{format}`,
  name: 'readIiifImage',
  summary: 'An image request of the IIIF Image API 3.',
  params: imageParams,
  query: colourQuery,
  responses: { 200: media(...Object.values(pictureFormats).map(({ mediaType }) => mediaType)) },
  answer({ store, request, response, params, query: { icc } }) {
    const { id, region, size, rotation, quality, format } = params;
    const variant = `-iiif/${region}/${size}/${rotation}/${quality}.${format}${icc ?? ''}`.replaceAll(
      ',',
      '_',
    );
    return sendFromSlide(store, { request, response, id, variant }, async (slide) => {
      const area = areaOf(region, slide.manifest.details.levels[0]!);
      const picture = { area, size: sizeOf(size, area), icc, ...presentationOf(params) };
      const path = canonicalPath(slide, picture);
      return {
        mediaType: pictureFormats[format].mediaType,
        bytes: await bytesOf(slide, picture, path, response),
        headers: { Link: `<${baseUri(request, id)}${path}>;rel="canonical", ${PROFILE_LINK}` },
      };
    });
  },
});
