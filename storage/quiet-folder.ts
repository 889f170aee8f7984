import type { Manifest } from './manifest.js';

/** A smaller folder is listed quickly enough. */
const MIN_MANIFESTS = 1000;
/** Longer than the step of any file system's clock, so that no change can share a version with an earlier one. */
const SETTLE_MS = 2500;
/** A manifest that is overwritten in place, as no commit does, leaves its folder's version alone. */
const TRUST_MS = 60_000;

export interface Listing {
  manifests: Manifest[];
  /** Whether none was left out as damaged. */
  isWhole: boolean;
}

/** The listing of a large local folder, kept for as long as nothing in it is put, renamed or removed. */
export class QuietFolder {
  #seen: { version: string; sinceMs: number; kept?: { manifests: Manifest[]; atMs: number } } | undefined;

  /** `version` is the folder's own, taken just now. */
  async listing(version: string, list: () => Promise<Listing>): Promise<Manifest[]> {
    const atMs = performance.now();
    if (this.#seen?.version !== version) this.#seen = { version, sinceMs: atMs };
    const seen = this.#seen;
    if (seen.kept && atMs - seen.kept.atMs < TRUST_MS) return [...seen.kept.manifests];
    const { manifests, isWhole } = await list();
    if (isWhole && manifests.length >= MIN_MANIFESTS && atMs - seen.sinceMs > SETTLE_MS)
      seen.kept = { manifests: [...manifests], atMs };
    return manifests;
  }
}
