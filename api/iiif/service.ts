import type { IncomingMessage } from 'node:http';
import { publicAddress } from '../public-address.js';

export const PREFIX = '/iiif/3';

export const PROFILE_LINK = '<http://iiif.io/api/image/3/level2.json>;rel="profile"';

/** A slide's base URI, under which its description and images lie. */
export const baseUri = (request: IncomingMessage, id: string): string =>
  `${publicAddress(request)}${PREFIX}/${encodeURIComponent(id)}`;
