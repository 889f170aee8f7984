import { createHash } from 'node:crypto';
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Store } from '../src/store.js';
import { type StoredSlide, withCurrentSlide } from '../src/slides/stored-slide.js';
import { slideThisTurn } from './shared-lookups.js';

export interface Content {
  mediaType: string;
  bytes: Uint8Array;
  headers?: OutgoingHttpHeaders;
}

/**
 * A slide's generation fixes everything about it, so that is the ETag. Clients must ask again each time, and so see a
 * replacement at once, unless the address itself names the generation as `?v=`.
 */
export function cacheHeaders(
  request: IncomingMessage,
  generation: string,
  variant = '',
): OutgoingHttpHeaders {
  const pinned = request.url!.includes(`v=${generation}`);
  return {
    ETag: `"${generation}${variant}"`,
    'Cache-Control': pinned ? 'private, max-age=31536000, immutable' : 'private, no-cache',
  };
}

/** For an answer that no one generation fixes. */
export const etagOf = (content: string | Uint8Array): string =>
  `"${createHash('sha256').update(content).digest('hex').slice(0, 32)}"`;

/** The Vary header with one more name. CORS may have set it already. */
export function varying(response: ServerResponse, name: string): string {
  return [response.getHeader('Vary') ?? [], name].flat().join(', ');
}

/** Answers 304 if the client has this version already. */
export function answeredFromCache(
  request: IncomingMessage,
  response: ServerResponse,
  headers: OutgoingHttpHeaders,
): boolean {
  const cached = request.headers['if-none-match']?.includes(headers['ETag'] as string) ?? false;
  if (cached) response.writeHead(304, headers).end();
  return cached;
}

/** Answers with something made from one generation of a slide. `variant` tells its parts' ETags apart. */
export function sendFromSlide(
  store: Store,
  {
    request,
    response,
    id,
    variant,
  }: { request: IncomingMessage; response: ServerResponse; id: string; variant?: string },
  make: (slide: StoredSlide) => Promise<Content>,
): Promise<void> {
  return withCurrentSlide(
    store.storage,
    id,
    async (slide) => {
      const headers = cacheHeaders(request, slide.manifest.generation, variant);
      if (answeredFromCache(request, response, headers)) return;
      const content = await make(slide);
      headers['Content-Type'] = content.mediaType;
      headers['Content-Length'] = content.bytes.length;
      response.writeHead(200, Object.assign(headers, content.headers)).end(content.bytes);
    },
    slideThisTurn,
  );
}
