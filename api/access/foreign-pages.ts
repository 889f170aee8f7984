import type { IncomingHttpHeaders } from 'node:http';
import type { Hosts } from './hosts.js';

/** A browser's Origin never has a path, not even a slash. The IIIF validator's has. */
const NOT_A_BROWSERS = /^https?:\/\/[^/]+\//;

/**
 * The origin of the page that caused a request, if that is not one of this server's: `null` if the browser doesn't say
 * which. Browsers send Sec-Fetch-Site only to HTTPS and loopback, and Origin not for an image or a link.
 */
export function foreignPage(headers: IncomingHttpHeaders, hosts: Hosts): string | undefined {
  const { origin, referer, 'sec-fetch-site': site } = headers;
  if (site === 'same-origin' || site === 'none') return undefined;
  const page = origin ?? referer;
  if (page === undefined) return site && 'null';
  if (!URL.canParse(page)) return 'null';
  const { protocol, host } = new URL(page);
  if (site === undefined) {
    if (origin !== undefined && NOT_A_BROWSERS.test(origin)) return undefined;
    const forwarded = (headers['x-forwarded-host'] as string | undefined)?.split(',')[0]!.trim();
    if (host === headers.host?.toLowerCase() || host === forwarded || hosts.wasNamed(host)) return undefined;
  }
  return `${protocol}//${host}`;
}
