import { LRUCache } from 'lru-cache';
import { ConflictError, MissingFileError, NotFoundError, StoreError } from '../../storage/errors.js';
import { itemManifestKey, ITEMS_FOLDER, type Manifest } from '../../storage/manifest.js';
import { problemWithId } from '../../storage/names.js';
import type { Storage } from '../../storage/storage.js';
import { type ItemKindName, itemKinds, kindOf } from './kinds.js';

/** Checking and escaping an id would take a twentieth of a tile request. Empty for an id that no item can have. */
const manifestKeys = new LRUCache<string, string>({
  maxSize: 2 ** 20,
  sizeCalculation: (_key, id) => id.length + 32,
  memoMethod: (id) => (problemWithId(id) ? '' : itemManifestKey(id)),
});

/** The item that has this id, or one that differs from it only in letter case. */
export function findItemIgnoringCase(storage: Storage, id: string): Promise<Manifest | undefined> {
  const key = manifestKeys.memo(id);
  return key ? storage.catalog.get(key) : Promise.resolve(undefined);
}

/** What a new item of this id would take the place of. With `replace`, a damaged manifest is no obstacle. */
export function findPrevious(storage: Storage, id: string, replace = false): Promise<Manifest | undefined> {
  return findItemIgnoringCase(storage, id).catch((error: unknown) => {
    if (replace && error instanceof StoreError) return undefined;
    throw error;
  });
}

/** Throws NotFoundError unless there is an item of this id, and of this kind if one is given. */
export async function requireItem<M extends Manifest = Manifest>(
  storage: Storage,
  id: string,
  kind?: ItemKindName,
): Promise<M> {
  const found = await findItemIgnoringCase(storage, id);
  const fits = found && (kind ? found.kind === kind : kindOf(found));
  if (fits && found.id === id) return found as M;
  const lists = kind ? `\`tilehouse ls\` and ${itemKinds[kind].route} list` : '`tilehouse ls` lists';
  const advice = fits
    ? `Did you mean "${found.id}"?`
    : `${found?.id === id ? `That id belongs to ${withArticle(found)}. ` : ''}${lists} the ids.`;
  throw new NotFoundError(
    `${kind ? `There is no ${itemKinds[kind].noun}` : 'The store holds no'} "${id}". ${advice}`,
  );
}

/** Runs `read` on the item as it is now, and again if a replacement takes its files away meanwhile. */
export async function withCurrentItem<M extends Manifest, T>(
  storage: Storage,
  id: string,
  kind: ItemKindName,
  read: (manifest: M) => Promise<T>,
): Promise<T> {
  for (let manifest = await requireItem<M>(storage, id, kind); ;) {
    try {
      return await read(manifest);
    } catch (error) {
      if (!(error instanceof MissingFileError)) throw error;
      const lost = manifest;
      manifest = await requireItem<M>(storage, id, kind);
      if (manifest.generation === lost.generation) throw error;
    }
  }
}

/** Ordered by id. */
export async function listItems<M extends Manifest>(storage: Storage, kind: ItemKindName): Promise<M[]> {
  return (await storage.catalog.list(ITEMS_FOLDER)).filter((manifest) => manifest.kind === kind) as M[];
}

/** `previous`, if an item of this id and kind may take its place. `name` says what is to be stored. */
export function checkSameItem<M extends Manifest>(
  previous: Manifest,
  { id, kind, name }: { id: string; kind: ItemKindName; name: string },
): M {
  if (previous.id === id && previous.kind === kind) return previous as M;
  const clash =
    previous.id === id
      ? `${withArticle(previous)} has that id`
      : `it differs from the stored "${previous.id}" only in letter case or the coding of accents, which SQL or some disks ignore`;
  throw new ConflictError(`${name} can't be stored as "${id}": ${clash}. Give another id with --id.`);
}

function withArticle(manifest: Manifest): string {
  const noun = kindOf(manifest)?.noun ?? manifest.kind;
  return `${/^[aeiou]/.test(noun) ? 'an' : 'a'} ${noun}`;
}
