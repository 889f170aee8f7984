import { connect } from '../client/index.js';
import { Observable } from './observable.js';

/** False from a request that got no answer until one that did. */
export const serverAnswers = new Observable(true);

/** Counts this page's changes to the store's slides. Whatever lists slides loads them again when it grows. */
export const slideChanges = new Observable(0);
export const slidesChanged = (): void => slideChanges.set(slideChanges.value + 1);

/** Counts the answers that say that the session may have ended. */
export const refusals = new Observable(0);

/** A reverse proxy answers with these, and with no problem document, for a server that is gone. */
const isGateway = ({ status, headers }: Response): boolean =>
  status >= 502 && status <= 504 && !headers.get('Content-Type')?.includes('problem+json');

async function watchedFetch(address: string, init: RequestInit = {}): Promise<Response> {
  try {
    const response = await fetch(address, init);
    serverAnswers.set(!isGateway(response));
    if (response.status === 401 && !address.endsWith('/v1/session')) refusals.set(refusals.value + 1);
    return response;
  } catch (error) {
    if (!init.signal?.aborted) serverAnswers.set(false);
    throw error;
  }
}

/** The address is relative, so that the app also works behind a proxy that gives it a prefix. */
export const client = connect('./', { fetch: watchedFetch });
