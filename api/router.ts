import type { IncomingMessage, ServerResponse } from 'node:http';
import { parse as parseQuery } from 'node:querystring';
import type { Store } from '../src/store.js';
import { UsageError } from '../storage/errors.js';
import { Visit } from './access/visit.js';
import { readJson } from './bodies.js';
import { parse, pathParser } from './parameters.js';
import { type Call, parameterNames, type Route } from './route.js';

interface Entry {
  route: Route;
  pattern: RegExp;
  names: string[];
  parsePath: (params: Record<string, unknown>) => void;
}

/** Finds a request's route in a table, checks the caller's rights and the route's schemas, and calls it. */
export class Router {
  readonly #store: Store;
  readonly #entries: Entry[];

  constructor(store: Store, routes: Route[]) {
    this.#store = store;
    this.#entries = routes.map((route) => ({
      route,
      pattern: patternOf(route.path),
      names: parameterNames(route.path),
      parsePath: pathParser(route.params),
    }));
  }

  /** Undefined if the request is for none of these routes. May also throw at once. */
  answer(request: IncomingMessage, response: ServerResponse): Promise<void> | undefined {
    const url = request.url!;
    const mark = url.indexOf('?');
    const path = mark < 0 ? url : url.slice(0, mark);
    const method = request.method === 'HEAD' ? 'GET' : request.method;
    for (const { route, pattern, names, parsePath } of this.#entries) {
      const match = route.method === method && pattern.exec(path);
      if (!match) continue;
      const params: Record<string, unknown> = {};
      for (let n = 0; n < names.length; n++) params[names[n]!] = decodePart(match[n + 1]!);
      const visit = Visit.of(request);
      visit.authorize(route, params);
      parsePath(params);
      const call: Call = {
        store: this.#store,
        request,
        response,
        params,
        query: route.query && parse(route.query, mark < 0 ? {} : parseQuery(url.slice(mark + 1))),
        body: undefined,
      };
      return visit.answer(this.#store.storage, () => {
        const schema = route.body;
        if (!schema) return Promise.resolve(route.answer(call));
        return readJson(request).then((body) => route.answer({ ...call, body: parse(schema, body, 'body') }));
      });
    }
    return undefined;
  }

  /** The methods that some route takes at this path. */
  methodsAt(path: string): string[] {
    const methods = this.#entries
      .filter(({ pattern }) => pattern.test(path))
      .map(({ route }) => route.method);
    return [...new Set(methods)].flatMap((method) => (method === 'GET' ? [method, 'HEAD'] : method));
  }
}

/** A parameter stops at the character that parts it from the next, so that no address makes the pattern backtrack far. */
function patternOf(template: string): RegExp {
  const source = template
    .replace(/\/$/, '')
    .replaceAll('.', '[.]')
    .replace(/\{\w+\}(?=\[?([^/])\]?\{|)/g, (_name, separator: string = '') => `([^/${separator}]+)`);
  return new RegExp(`^${source}/*$`);
}

function decodePart(part: string): string {
  if (!part.includes('%')) return part;
  try {
    return decodeURIComponent(part);
  } catch {
    throw new UsageError(`"${part}" has a broken %-escape. Write a percent sign as %25.`);
  }
}
