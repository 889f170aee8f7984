import { once } from 'node:events';
import * as http from 'node:http';
import * as https from 'node:https';
import { text } from 'node:stream/consumers';

/** A request with exactly these headers: `fetch` refuses to set Host, and adds Sec-Fetch-Mode. */
export async function rawRequest(url, { body, ...options } = {}) {
  const request = (url.startsWith('https:') ? https : http).request(url, { agent: false, ...options });
  const [response] = await once(request.end(body), 'response');
  return { status: response.statusCode, headers: response.headers, text: await text(response) };
}
