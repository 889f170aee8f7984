import type { Backend } from './backend.js';
import { ConflictError, StoreError } from './errors.js';
import { MANIFESTS_FOLDER } from './manifest.js';
import type { Format } from './table-formats.js';
import type { Scheme } from './tiles/schemes.js';

/** How a store arranges its tiles. Fixed when the store is made. */
export interface Layout {
  scheme: Scheme;
  format: Format;
}

export const FORMAT_VERSION = 1;
const STORE_KEY = 'store.json';

/** The store's layout, or undefined if nothing has been written there yet. */
export async function readLayout(backend: Backend): Promise<Layout | undefined> {
  const bytes = await backend.read(STORE_KEY);
  const unusable = (cause: string): StoreError =>
    new StoreError(`${STORE_KEY} in ${backend.location} is ${cause}. Restore it from a backup.`);
  if (!bytes) {
    if ((await backend.list(MANIFESTS_FOLDER)).length === 0) return undefined;
    // Another process may have made the store since the first look.
    if (await backend.version(STORE_KEY)) return readLayout(backend);
    throw unusable('missing');
  }
  let stored: Partial<Layout & { formatVersion: number }> | null;
  try {
    stored = JSON.parse(bytes.toString()) as typeof stored;
  } catch {
    throw unusable('damaged');
  }
  if ((stored?.formatVersion ?? 0) > FORMAT_VERSION) {
    throw new StoreError(
      `${backend.location} has format version ${stored?.formatVersion}, and this Tilehouse reads up to ` +
        `${FORMAT_VERSION}. Upgrade Tilehouse; the store is untouched.`,
    );
  }
  if (stored?.formatVersion !== FORMAT_VERSION || !stored.scheme || !stored.format) throw unusable('damaged');
  return { scheme: stored.scheme, format: stored.format };
}

/** The store's layout, after making the store if there is none. A wish that disagrees with it is refused. */
export async function ensureLayout(backend: Backend, wish: Partial<Layout>): Promise<Layout> {
  const layout = await readLayout(backend);
  if (layout) return checkLayout(backend, layout, wish);
  const { scheme = 'single', format = 'parquet' } = wish;
  const text = JSON.stringify({ formatVersion: FORMAT_VERSION, scheme, format }, null, 1);
  await backend.put(STORE_KEY, Buffer.from(`${text}\n`), { ifAbsent: true });
  return ensureLayout(backend, wish);
}

export function checkLayout(backend: Backend, layout: Layout, wish: Partial<Layout>): Layout {
  for (const setting of ['scheme', 'format'] as const) {
    const wanted = wish[setting];
    if (wanted && wanted !== layout[setting]) {
      throw new ConflictError(
        `${backend.location} was made with --${setting} ${layout[setting]}, not ${wanted}. Leave the flag out, ` +
          `or change the store with \`tilehouse convert --${setting} ${wanted}\`.`,
      );
    }
  }
  return layout;
}
