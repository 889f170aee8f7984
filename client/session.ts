import { checkedToken } from './token.js';
import type { Abortable, Transport } from './transport.js';

/** Who the server takes the caller for. */
export interface SessionInfo {
  /** Whether the server asks for tokens. */
  required: boolean;
  /** The token's name. */
  name: string | null;
  /** `slide` under a link, and null without a good token. */
  scope: 'read' | 'write' | 'slide' | null;
  /** The one slide that a link opens. */
  slide?: string;
  expiresAt?: string;
  /** Whether the server refuses every change, whatever the scope. */
  readOnly: boolean;
}

export class Session {
  readonly #transport: Transport;

  /** @internal */
  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** Answers without a token too. */
  async get({ signal }: Abortable = {}): Promise<SessionInfo> {
    return this.#transport.json('v1/session', { signal });
  }

  /** In a browser, trades a token for a cookie that scripts can't read, and that images and downloads carry too. */
  async signIn(token: string, { signal }: Abortable = {}): Promise<SessionInfo> {
    const json = { token: checkedToken(token) };
    return this.#transport.json('v1/session', { method: 'POST', json, signal });
  }

  async signOut({ signal }: Abortable = {}): Promise<void> {
    await this.#transport.bytes('v1/session', { method: 'DELETE', signal });
  }
}
