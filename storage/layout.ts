import type { Backend } from './backend.js';
import { ConflictError, StoreError } from './errors.js';
import { filesWithRole, type Manifest, MANIFESTS_FOLDER } from './manifest.js';
import { type Format, FORMATS } from './table-formats.js';
import { TILES_ROLE } from './tiles/columns.js';
import { type Scheme, SCHEMES, schemes } from './tiles/schemes.js';

/** How a store arranges its tiles. Set when the store is made, and changed only by `convert`. */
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
    new StoreError(
      `${STORE_KEY} in ${backend.location} is ${cause}. Restore it from a backup, or write it anew: for a store ` +
        `with the default settings it is {"formatVersion": ${FORMAT_VERSION}, "scheme": "single", "format": "parquet"}.`,
    );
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
  const scheme = SCHEMES.find((name) => name === stored?.scheme);
  const format = FORMATS.find((name) => name === stored?.format);
  if (stored?.formatVersion !== FORMAT_VERSION || !scheme || !format) throw unusable('damaged');
  return { scheme, format };
}

/** The store's layout, after making the store if there is none. A wish that disagrees with it is refused. */
export async function ensureLayout(backend: Backend, wish: Partial<Layout>): Promise<Layout> {
  const layout = await readLayout(backend);
  if (layout) return checkLayout(backend, layout, wish);
  const { scheme = 'single', format = 'parquet' } = wish;
  await backend.put(STORE_KEY, encode({ formatVersion: FORMAT_VERSION, scheme, format }), { ifAbsent: true });
  return ensureLayout(backend, wish);
}

/** Sets the layout in which slides are written from now on. Those already stored stay as they are. */
export async function changeLayout(backend: Backend, wish: Partial<Layout>): Promise<Layout> {
  const old = await ensureLayout(backend, {});
  const { scheme = old.scheme, format = old.format } = wish;
  if (scheme !== old.scheme || format !== old.format) {
    // Fields that this version doesn't know are kept.
    const stored = JSON.parse(String(await backend.read(STORE_KEY))) as object;
    await backend.put(STORE_KEY, encode({ ...stored, scheme, format }));
  }
  return { scheme, format };
}

/** Whether all of an item's tile files, if it has any, are in this layout. */
export const hasLayout = (manifest: Manifest, { scheme, format }: Layout): boolean =>
  filesWithRole(manifest, TILES_ROLE).every(
    ({ key }) => key.startsWith(`${schemes[scheme].tree}/`) && key.endsWith(`.${format}`),
  );

const encode = (stored: object): Buffer => Buffer.from(`${JSON.stringify(stored, null, 1)}\n`);

export function checkLayout(backend: Backend, layout: Layout, wish: Partial<Layout>): Layout {
  for (const setting of ['scheme', 'format'] as const) {
    const wanted = wish[setting];
    if (wanted && wanted !== layout[setting]) {
      throw new ConflictError(
        `${backend.location} has --${setting} ${layout[setting]}, not ${wanted}. Leave the flag out, ` +
          `or change the store with \`tilehouse convert --${setting} ${wanted}\`.`,
      );
    }
  }
  return layout;
}
