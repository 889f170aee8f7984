import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Store } from '../src/store.js';
import { UsageError } from '../storage/errors.js';
import { answerDeepZoomDescriptor, answerDeepZoomTile } from './deep-zoom.js';
import { sendProblem } from './problem.js';
import { answerSearch } from './search.js';
import { answerSql } from './sql.js';
import { answerStoredTile } from './stored-tiles.js';
import { answerTileBatch } from './tile-batch.js';

interface DirectRoute {
  methods: string[];
  /** Its groups, decoded, are the handler's `parts`. */
  path: RegExp;
  answer(
    store: Store,
    request: IncomingMessage,
    response: ServerResponse,
    parts: (string | undefined)[],
    queryString: string,
  ): Promise<void>;
}

const READ = ['GET', 'HEAD'];

/** The routes that are asked thousands of times a second. Passing through Express would more than halve their rate. */
const routes: DirectRoute[] = [
  {
    methods: READ,
    path: /^\/v1\/slides\/([^/]+)\/tiles\/(\d+)\/(\d+)(?:\/(\d+))?$/,
    answer: answerStoredTile,
  },
  {
    methods: READ,
    path: /^\/dzi\/([^/]+)_files\/(\d+)\/(\d+)_(\d+)\.(jpe?g|png|webp)$/,
    answer: answerDeepZoomTile,
  },
  { methods: READ, path: /^\/dzi\/([^/]+)\.dzi$/, answer: answerDeepZoomDescriptor },
  { methods: ['POST'], path: /^\/v1\/tiles$/, answer: answerTileBatch },
  { methods: ['POST'], path: /^\/v1\/features\/([^/]+)\/search\/?$/, answer: answerSearch },
  {
    methods: [...READ, 'POST'],
    path: /^\/v1\/sql\/?$/,
    answer: (store, request, response, _parts, queryString) =>
      answerSql(store, request, response, queryString),
  },
];

/** Answers the request if it is for a direct route; undefined if it is not. May also throw at once. */
export function answerDirectly(
  store: Store,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> | undefined {
  const url = request.url!;
  const mark = url.indexOf('?');
  const path = mark < 0 ? url : url.slice(0, mark);
  for (const route of routes) {
    const match = route.path.exec(path);
    if (!match) continue;
    if (route.methods.includes(request.method!)) {
      return route.answer(
        store,
        request,
        response,
        path.includes('%') ? match.slice(1).map(decodePart) : match.slice(1),
        url.slice(path.length + 1),
      );
    }
    response.setHeader('Allow', route.methods.join(', '));
    return Promise.resolve(sendProblem(response, 405, `This address takes ${route.methods.join(', ')}.`));
  }
  return undefined;
}

function decodePart(part: string | undefined): string | undefined {
  try {
    return part && decodeURIComponent(part);
  } catch {
    throw new UsageError(`"${part}" has a broken %-escape. Write a percent sign as %25.`);
  }
}
