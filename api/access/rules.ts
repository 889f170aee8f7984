import { LRUCache } from 'lru-cache';
import { studyUid } from '../../src/slides/dicom/uids.js';
import type { Route } from '../route.js';

// A route that is named nowhere here needs a token, and is closed to links.

/** The routes that need no token. */
const OPEN = new Set(['readWebPage', 'checkHealth', 'describeSession', 'signIn', 'signOut']);

/** These tell a link nothing of other slides. The searches keep to its study themselves. */
const FOR_ANY_LINK = new Set([
  'readWebPage',
  'checkHealth',
  'describeSession',
  'searchStudies',
  'searchSeries',
  'searchInstances',
]);

/** What a link may read of its own slide, besides these protocols: not the identifiers, nor photographs of the glass. */
const OF_A_LINKS_SLIDE = new Set([
  'describeSlide',
  'readTile',
  'readTileAt',
  'readTileRange',
  'readRegion',
  'readThumbnail',
  'readIccProfile',
  'readAnnotations',
  'listLayers',
  'readLayer',
]);
const VIEWER_PROTOCOLS = /^\/(?:(?:dzi|iiif\/3|zarr)\/\{id\}|dicomweb\/studies\/\{study\})/;

/** Saves a hash for each frame. */
const studyUids = new LRUCache<string, string>({ max: 1000, memoMethod: (slide) => studyUid(slide) });

export const isOpen = ({ name }: Route): boolean => OPEN.has(name);

export const changesStore = ({ method, onlyReads }: Route): boolean => method !== 'GET' && !onlyReads;

export function isWithinLink(route: Route, params: Record<string, unknown>, slide: string): boolean {
  if (route.method !== 'GET') return false;
  if (FOR_ANY_LINK.has(route.name)) return true;
  if (!OF_A_LINKS_SLIDE.has(route.name) && !VIEWER_PROTOCOLS.test(route.path)) return false;
  return 'study' in params ? params['study'] === studyUids.memo(slide) : params['id'] === slide;
}
