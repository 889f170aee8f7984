import { randomUUID } from 'node:crypto';
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { z } from 'zod';
import { type DataSet, encodeJson } from '../../src/formats/dicom/data-set.js';
import { type DicomPath, levelsAt, requireStudy } from '../../src/slides/dicom/studies.js';
import { type StoredSlide, withCurrentSlide } from '../../src/slides/stored-slide.js';
import { ConflictError } from '../../storage/errors.js';
import { Visit } from '../access/visit.js';
import { answeredFromCache, cacheHeaders, varying } from '../caching.js';
import { holdTurn } from '../operation/turns.js';
import { publicAddress } from '../public-address.js';
import { sendResult } from '../results.js';
import { type Call, type Contents, media } from '../route.js';
import { slideThisTurn } from '../shared-lookups.js';
import { negotiate, type Offer, partType } from './negotiation.js';

export const STUDY = '/dicomweb/studies/{study}';
export const SERIES = `${STUDY}/series/{series}`;
export const INSTANCE = `${SERIES}/instances/{instance}`;
export const RESOURCES = { Study: STUDY, Series: SERIES, Instance: INSTANCE } as const;

/** Stands in for the Accept header, in a link. */
export const acceptQuery = z.object({ accept: z.string('must be given once').optional() });

export type DicomCall<Query = object> = Call<DicomPath, Query & z.infer<typeof acceptQuery>>;

export function serviceRoot(request: IncomingMessage): string {
  const { headers, socket } = request;
  const root = `${publicAddress(request)}/dicomweb`;
  // Python's dicomweb-client leaves the port out of Host, and then follows the addresses that it is given.
  const mayLackPort =
    headers['user-agent']?.startsWith('python-requests/') &&
    !Object.keys(headers).some((name) => name.startsWith('x-forwarded-'));
  return mayLackPort ? root.replace(/^\w+:\/\/[^/]+(?<!:\d+)(?=\/)/, `$&:${socket.localPort}`) : root;
}

/** Answers from the slide, and its levels, that the address names. */
export async function withLevels(
  { store: { storage }, params, request, response }: DicomCall,
  answer: (slide: StoredSlide, levels: number[]) => Promise<void>,
): Promise<void> {
  const once = (slide: StoredSlide): Promise<void> => {
    if (response.headersSent)
      throw new ConflictError(`Slide "${slide.manifest.id}" changed while it was sent.`);
    return answer(slide, levelsAt(slide.manifest, params));
  };
  const id = await requireStudy(storage, params.study!);
  Visit.of(request).ids = [id];
  return withCurrentSlide(storage, id, once, slideThisTurn);
}

const JSON_TYPES = ['application/dicom+json', 'application/json'];
const JSON_OFFERS = JSON_TYPES.map((mediaType) => ({ mediaType, multipart: false }));
const JSON_BATCH_CHARACTERS = 2 ** 16;

export const DATA_SETS: Contents = media(...JSON_TYPES);

export const jsonType = ({ request, query }: DicomCall): string =>
  negotiate(request, query, JSON_OFFERS).mediaType;

export function sendDataSets(
  response: ServerResponse,
  mediaType: string,
  dataSets: AsyncIterable<DataSet> | DataSet[],
  headers: OutgoingHttpHeaders = {},
): Promise<void> {
  async function* batches(): AsyncGenerator<Buffer> {
    let [text, separator] = ['[', ''];
    for await (const dataSet of dataSets) {
      text += separator + encodeJson(dataSet);
      separator = ',';
      if (text.length < JSON_BATCH_CHARACTERS) continue;
      yield Buffer.from(text);
      text = '';
    }
    yield Buffer.from(`${text}]`);
  }
  return sendResult(response, { mediaType, extension: 'json' }, batches(), {
    'Cache-Control': 'no-store',
    ...headers,
  });
}

/** Random, so that no stored bytes can hold it. */
const BOUNDARY = randomUUID();
const LAST_BOUNDARY = Buffer.from(`\r\n--${BOUNDARY}--\r\n`);

const partHead = (offer: Offer, first: boolean): Buffer =>
  Buffer.from(`${first ? '' : '\r\n'}--${BOUNDARY}\r\nContent-Type: ${partType(offer)}\r\n\r\n`);

const wholeType = (offer: Offer): string =>
  offer.multipart ? `multipart/related; type="${offer.mediaType}"; boundary=${BOUNDARY}` : partType(offer);

/** Undefined if the client has this already, and has been told so. */
function headersUnlessCached(
  call: DicomCall,
  slide: StoredSlide,
  offers: Offer[],
): OutgoingHttpHeaders | undefined {
  const variant = offers.map(
    ({ mediaType, multipart, syntax = '' }) => `-${mediaType}${+multipart}${syntax}`,
  );
  const headers = cacheHeaders(call.request, slide.manifest.generation, [...new Set(variant)].join(''));
  headers['Vary'] = varying(call.response, 'Accept');
  return answeredFromCache(call.request, call.response, headers) ? undefined : headers;
}

/** Sends a resource of one small part. */
export async function sendPart(
  call: DicomCall,
  slide: StoredSlide,
  offer: Offer,
  read: () => Promise<Uint8Array>,
): Promise<void> {
  const headers = headersUnlessCached(call, slide, [offer]);
  if (!headers) return;
  const bytes = await read();
  const body = offer.multipart ? Buffer.concat([partHead(offer, true), bytes, LAST_BOUNDARY]) : bytes;
  headers['Content-Type'] = wholeType(offer);
  headers['Content-Length'] = body.length;
  call.response.writeHead(200, headers).end(body);
}

export interface Part {
  offer: Offer;
  chunks: AsyncIterable<Uint8Array> | Uint8Array[];
}

/** Streams parts, which are in the forms of `offers`, no faster than the client takes them. */
export async function sendParts(
  call: DicomCall,
  slide: StoredSlide,
  offers: Offer[],
  parts: AsyncIterable<Part> | Part[],
): Promise<void> {
  const headers = headersUnlessCached(call, slide, offers);
  if (!headers) return;
  await holdTurn(call.response, 'downloads');
  const whole = offers[0]!;
  async function* body(): AsyncGenerator<Uint8Array> {
    let first = true;
    for await (const { offer, chunks } of parts) {
      if (whole.multipart) yield partHead(offer, first);
      first = false;
      yield* chunks;
    }
    if (whole.multipart) yield LAST_BOUNDARY;
  }
  const extension = whole.multipart ? 'multipart' : 'dcm';
  await sendResult(call.response, { mediaType: wholeType(whole), extension }, body(), headers);
}
