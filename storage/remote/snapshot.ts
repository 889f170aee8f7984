import { randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import type { Backend, ManifestSnapshot } from '../backend.js';
import type { CatalogEntry } from '../catalog-database.js';
import { FileWriter } from '../file-writer.js';
import { CHANGES_KEY } from './manifest-versions.js';

const SNAPSHOT_KEY = 'snapshot.ndjson.gz';
const LINES_PER_MEMBER = 500;

/** Writers that race may lose a count, which only delays the next snapshot. */
interface Changes {
  /** Manifests in the snapshot. */
  saved: number;
  /** Commits since. */
  unsaved: number;
}

/** All manifests in one object. It is only a cache: an entry counts while its version is that of the manifest. */
export class Snapshot implements ManifestSnapshot {
  isDue = false;

  constructor(private readonly backend: Backend) {}

  isWorthReading(unknown: number, all: number): boolean {
    return unknown >= Math.max(8, all / 100);
  }

  /** Counts a commit in `changes.json`, which tells readers of it. A removed item shouldn't linger in the snapshot. */
  async countCommit(isRemoval: boolean): Promise<void> {
    const { saved, unsaved } = changesIn(await this.backend.read(CHANGES_KEY));
    await this.#putChanges({ saved, unsaved: unsaved + 1 });
    this.isDue ||= (isRemoval && saved > 0) || this.isWorthReading(unsaved + 1, saved);
  }

  async read(): Promise<Map<string, CatalogEntry>> {
    const entries = new Map<string, CatalogEntry>();
    const packed = await this.backend.read(SNAPSHOT_KEY);
    if (!packed) return entries;
    try {
      const bytes = await promisify(gunzip)(packed);
      for (let start = 0, end; (end = bytes.indexOf('\n', start)) >= 0; start = end + 1) {
        const { key, ...entry } = JSON.parse(bytes.toString('utf8', start, end)) as CatalogEntry & {
          key: string;
        };
        entries.set(key, entry);
      }
    } catch {
      entries.clear();
    }
    return entries;
  }

  async write(entries: readonly (CatalogEntry & { key: string })[]): Promise<void> {
    this.isDue = false;
    await FileWriter.write(this.backend, { key: SNAPSHOT_KEY, role: 'snapshot' }, async (file) => {
      for (let start = 0; start < entries.length; start += LINES_PER_MEMBER) {
        const lines = entries
          .slice(start, start + LINES_PER_MEMBER)
          .map((entry) => `${JSON.stringify(entry)}\n`);
        file.append(await promisify(gzip)(lines.join('')));
        await file.flush();
      }
    });
    await this.#putChanges({ saved: entries.length, unsaved: 0 });
  }

  async #putChanges(changes: Changes): Promise<void> {
    await this.backend.put(CHANGES_KEY, Buffer.from(JSON.stringify({ ...changes, nonce: randomUUID() })));
  }
}

function changesIn(bytes: Buffer | undefined): Changes {
  try {
    const { saved, unsaved } = JSON.parse(String(bytes)) as Changes;
    return { saved: Number(saved) || 0, unsaved: Number(unsaved) || 0 };
  } catch {
    return { saved: 0, unsaved: 0 };
  }
}
