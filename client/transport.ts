import { ConnectionError, errorOf, ServerError, UsageError } from './errors.js';
import { checkedToken, defaultToken, isLink, withoutSecret } from './token.js';

export interface ClientOptions {
  /** By default, in Node, the variable TILEHOUSE_TOKEN. A function is asked before each request. */
  token?: string | (() => string | Promise<string>) | undefined;
  /** Stands in for the global `fetch`. */
  fetch?: ((address: string, init: RequestInit) => Promise<Response>) | undefined;
}

export interface Abortable {
  signal?: AbortSignal | undefined;
}

/** A file's content. In Node, `openAsBlob` from `node:fs` gives a Blob that isn't held in memory. */
export type Upload = Blob | Uint8Array | ArrayBuffer | ReadableStream<Uint8Array>;

/** In level-0 pixels. */
export interface Rect {
  x: number;
  y: number;
  width: number;
  height: number;
}

type Search = Record<string, string | number | boolean | Rect | readonly string[] | null | undefined>;

export interface Call extends Abortable {
  method?: 'POST' | 'PUT' | 'DELETE';
  search?: Search;
  body?: Upload | string;
  json?: unknown;
  contentType?: string;
  headers?: Record<string, string>;
}

/** A path whose inserted parts are each one segment, whatever they hold. */
export function route(fixed: TemplateStringsArray, ...parts: (string | number)[]): string {
  const segments = parts.map((part) => {
    // An address would resolve these away, and name something else.
    if (part === undefined || /^\.{0,2}$/.test(String(part)))
      throw new UsageError(`"${part}" can't be an id or a name.`);
    return encodeURIComponent(part);
  });
  return String.raw(fixed, ...segments);
}

/** Speaks HTTP to one server, and turns every failure into one of the client's errors. */
export class Transport {
  readonly #base: URL;
  readonly #options: ClientOptions;

  constructor(url: string | URL, options: ClientOptions) {
    const page = (globalThis as { location?: { href: string } }).location?.href;
    let base: URL | undefined;
    try {
      base = new URL(url, page);
    } catch {
      // The same advice holds.
    }
    if (!base || !/^https?:$/.test(base.protocol) || base.username || base.password)
      throw new UsageError('The address must be like http://localhost:8080, with no user name or password.');
    this.#base = new URL(base.pathname.replace(/\/?$/, '/'), base);
    this.#options = { ...options, token: options.token ?? defaultToken(this.#base) };
  }

  address(path: string, search: Search = {}): string {
    const url = new URL(path, this.#base);
    for (const [name, value] of Object.entries(search)) {
      if (value === undefined || value === null) continue;
      if (typeof value !== 'object') url.searchParams.set(name, String(value));
      else if ('x' in value) url.searchParams.set(name, [value.x, value.y, value.width, value.height].join());
      else for (const each of value) url.searchParams.append(name, each);
    }
    return url.href;
  }

  async send(path: string, { method, search, json, signal, ...call }: Call = {}): Promise<Response> {
    const { token, fetch: request = fetch } = this.#options;
    const headers: Record<string, string> = { ...call.headers };
    const secret = checkedToken((typeof token === 'function' ? await token() : token) ?? '');
    if (secret) headers['Authorization'] = `Bearer ${secret}`;
    const body = json === undefined ? call.body : JSON.stringify(json);
    const contentType = json === undefined ? call.contentType : 'application/json';
    if (contentType) headers['Content-Type'] = contentType;
    const init = { method, headers, body, signal, ...(body instanceof ReadableStream && { duplex: 'half' }) };
    const response = await request(this.address(path, search), init as RequestInit).catch(
      (cause: unknown) => {
        signal?.throwIfAborted();
        throw new ConnectionError(`${withoutSecret(this.#base.href)} ${whySilent(cause)}`, { cause });
      },
    );
    if (response.ok) return response;
    throw await errorOf(response, withoutSecret(this.address(path)), {
      isQuery: path === 'v1/sql',
      lacksToken: !secret && !isLink(this.#base) && path !== 'v1/session',
    });
  }

  async json<T>(path: string, call: Call = {}): Promise<T> {
    const text = new TextDecoder().decode(await this.bytes(path, call));
    try {
      return JSON.parse(text) as T;
    } catch {
      throw this.notTilehouse();
    }
  }

  async bytes(path: string, call: Call = {}): Promise<Uint8Array<ArrayBuffer>> {
    return this.bodyOf(await this.send(path, call), call);
  }

  async blob(path: string, call: Call = {}): Promise<Blob> {
    const response = await this.send(path, call);
    return new Blob([await this.bodyOf(response, call)], {
      type: response.headers.get('Content-Type') ?? '',
    });
  }

  async bodyOf(response: Response, call: Abortable): Promise<Uint8Array<ArrayBuffer>> {
    return new Uint8Array(await response.arrayBuffer().catch((cause: unknown) => brokeOff(cause, call)));
  }

  /** The answer as it arrives. Leaving early cancels the request. */
  async *chunks(path: string, call: Call = {}): AsyncGenerator<Uint8Array> {
    const reader = (await this.send(path, call)).body?.getReader() as
      ReadableStreamDefaultReader<Uint8Array> | undefined;
    if (!reader) return;
    try {
      for (;;) {
        const { done, value } = await reader.read().catch((cause: unknown) => brokeOff(cause, call));
        if (done) return;
        yield value;
      }
    } finally {
      await reader.cancel().catch(() => undefined);
    }
  }

  notTilehouse(): ServerError {
    return new ServerError(
      `${withoutSecret(this.#base.href)} does not answer as Tilehouse does. Check the address.`,
    );
  }
}

function whySilent(error: unknown): string {
  const code = String((error as { cause?: { code?: unknown } } | null)?.cause?.code);
  return /CERT|UNABLE_TO_VERIFY/.test(code)
    ? `has a certificate that can't be trusted (${code}). If it is your own, name its authority's file in NODE_EXTRA_CA_CERTS.`
    : 'did not answer. Check that the server is running.';
}

function brokeOff(cause: unknown, { signal }: Abortable): never {
  signal?.throwIfAborted();
  throw new ConnectionError(
    'The answer broke off, so it is incomplete. If the server failed, its log has the cause.',
    { cause },
  );
}
