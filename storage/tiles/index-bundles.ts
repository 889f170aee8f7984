import { randomBytes } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import { posix } from 'node:path';
import type { Backend } from '../backend.js';
import { crc32 } from '../checksum.js';
import { missingFile, StoreError } from '../errors.js';
import { encodeManifest, isManifestKey, type Manifest, manifestOrDamage } from '../manifest.js';
import { INDEX_ROLE } from './columns.js';

/** A cache in a local store. Opening a file costs DuckDB as much as reading a small slide's rows. */
export const BUNDLES_FOLDER = 'cache/index-bundles';

/** One Parquet file with the rows of many slides' index files. Its manifest has those slides' generations. */
export type Bundle = Manifest<{ generations: string[] }>;

const keyOf = (generation: string, extension: 'json' | 'parquet'): string =>
  `${BUNDLES_FOLDER}/${generation}.${extension}`;

const keysIn = async (backend: Backend): Promise<string[]> =>
  backend.remote ? [] : backend.list(BUNDLES_FOLDER).catch(() => []);

/** The bundles that hold only rows of `items`, and no row twice. The others are removed. */
export async function currentBundles(backend: Backend, items: readonly Manifest[]): Promise<Bundle[]> {
  const keys = (await keysIn(backend)).filter(isManifestKey).sort();
  const unbundled = new Set(keys.length > 0 ? items.map(({ generation }) => generation) : []);
  const bundles: Bundle[] = [];
  for (const key of keys) {
    const bundle = await readBundle(backend, key);
    if (bundle?.details.generations.every((generation) => unbundled.has(generation))) {
      for (const generation of bundle.details.generations) unbundled.delete(generation);
      bundles.push(bundle);
    } else await discardBundle(backend, posix.basename(key, '.json'));
  }
  return bundles;
}

async function readBundle(backend: Backend, key: string): Promise<Bundle | undefined> {
  const bytes = await backend.read(key).catch(() => undefined);
  const found = bytes && manifestOrDamage(bytes, key);
  return found instanceof StoreError ? undefined : (found as Bundle | undefined);
}

/** A read-only store keeps it, and works without it. */
export const discardBundle = (backend: Backend, generation: string): Promise<void> =>
  backend.remove([keyOf(generation, 'json'), keyOf(generation, 'parquet')]).catch(() => undefined);

/** Leaves nothing of any slide but these, not even in a bundle that is unfinished. */
export async function keepOnlyBundlesOf(backend: Backend, items: readonly Manifest[]): Promise<void> {
  await currentBundles(backend, items);
  await discardUnfinished(backend);
}

async function discardUnfinished(backend: Backend): Promise<void> {
  const keys = new Set(await keysIn(backend));
  const isFinished = (key: string): boolean =>
    isManifestKey(key) || keys.has(key.replace(/parquet$/, 'json'));
  await backend
    .remove([...keys].filter((key) => key.endsWith('.tmp') || !isFinished(key)))
    .catch(() => undefined);
}

/** Has `write` put the rows of these slides at a path. Gives nothing if another process is making a bundle. */
export async function makeBundle(
  backend: Backend,
  slides: readonly Manifest[],
  write: (path: string) => Promise<unknown>,
): Promise<Bundle | undefined> {
  const lock = await backend.tryLock('index-bundles');
  if (!lock) return undefined;
  const generation = randomBytes(8).toString('hex');
  try {
    await discardUnfinished(backend);
    await mkdir(await backend.localPath(BUNDLES_FOLDER), { recursive: true });
    const key = keyOf(generation, 'parquet');
    await write(await backend.localPath(key));
    const bytes = await backend.read(key);
    if (!bytes) throw missingFile(key);
    const bundle: Bundle = {
      kind: 'indexBundle',
      id: generation,
      generation,
      committedAt: new Date().toISOString(),
      files: [{ key, role: INDEX_ROLE, bytes: bytes.length, checksum: crc32(bytes) }],
      details: { generations: slides.map((slide) => slide.generation) },
    };
    await backend.put(keyOf(generation, 'json'), encodeManifest(bundle));
    return bundle;
  } catch (error) {
    await discardBundle(backend, generation);
    throw error;
  } finally {
    await lock.release();
  }
}
