import { readFileSync, statSync } from 'node:fs';
import { currentActor } from '../../storage/actor.js';
import type { Backend } from '../../storage/backend.js';
import { decodeGrants, type Grant, GRANTS_KEY } from './grants-file.js';
import { endOf, FRESH_MS, hashOf } from './grants.js';

export type HeldGrant = Grant & { endMs: number };

/** A server's copy of the grants. It reads their file synchronously, so that no request has to wait for a promise. */
export class Keyring {
  #byHash = new Map<string, HeldGrant>();
  /** Only secrets that were found, so it is no larger than the file. It saves hashing one for each tile. */
  readonly #bySecret = new Map<string, HeldGrant>();
  #version: string | undefined;
  #checkedMs = 0;
  #everHadTokens = false;

  private constructor(
    private readonly path: string | undefined,
    private onError: (error: unknown) => void,
  ) {}

  /** Throws if the file is damaged. Later damage goes to `onError`, and shuts everyone out until it is mended. */
  static async open(backend: Backend, onError: (error: unknown) => void): Promise<Keyring> {
    const keyring = new Keyring(await backend.localPath(GRANTS_KEY), (error) => {
      throw error;
    });
    keyring.#refresh();
    keyring.onError = onError;
    return keyring;
  }

  /** For a server that one program has started for itself, and that the store's tokens don't open. */
  static ofOne(secret: string): Keyring {
    const keyring = new Keyring(undefined, () => undefined);
    const times = { createdAt: new Date().toISOString(), expiresAt: null };
    const name = `user:${currentActor().who}`;
    keyring.#hold('fixed', true, [{ kind: 'token', name, scope: 'read', hash: hashOf(secret), ...times }]);
    return keyring;
  }

  get everHadTokens(): boolean {
    this.#refreshIfOld();
    return this.#everHadTokens;
  }

  get hasLiveTokens(): boolean {
    return [...this.#byHash.values()].some((grant) => grant.kind === 'token' && this.isLive(grant));
  }

  /** The grant of this kind that has this secret, unless it has ended. */
  find(secret: string, kind: Grant['kind']): HeldGrant | undefined {
    this.#refreshIfOld();
    let grant = this.#bySecret.get(secret);
    if (!grant) {
      // Another worker may have made it a moment ago.
      this.#refresh();
      grant = this.#byHash.get(hashOf(secret));
      if (grant) this.#bySecret.set(secret, grant);
    }
    return grant?.kind === kind && Date.now() < grant.endMs ? grant : undefined;
  }

  isLive({ hash, endMs }: HeldGrant): boolean {
    this.#refreshIfOld();
    return this.#byHash.has(hash) && Date.now() < endMs;
  }

  #refreshIfOld(): void {
    if (performance.now() - this.#checkedMs >= FRESH_MS) this.#refresh();
  }

  #refresh(): void {
    this.#checkedMs = performance.now();
    if (this.path === undefined) return;
    try {
      const stats = statSync(this.path, { throwIfNoEntry: false });
      const version = stats ? `${stats.ino}-${stats.size}-${stats.ctimeMs}` : 'none';
      if (version === this.#version) return;
      const { everHadTokens, grants } = decodeGrants(stats && readFileSync(this.path));
      this.#hold(version, everHadTokens, grants);
    } catch (error) {
      if (this.#version !== 'unreadable') this.onError(error);
      this.#hold('unreadable', true, []);
    }
  }

  #hold(version: string, everHadTokens: boolean, grants: Grant[]): void {
    this.#version = version;
    this.#everHadTokens ||= everHadTokens;
    this.#byHash = new Map(grants.map((grant) => [grant.hash, { ...grant, endMs: endOf(grant) }]));
    this.#bySecret.clear();
  }
}
