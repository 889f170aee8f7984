import type { FileWriter } from '../../storage/file-writer.js';
import { filesWithRole, type Manifest, type StoredFile } from '../../storage/manifest.js';
import type { Storage } from '../../storage/storage.js';

export interface Rebuilding<Item = Manifest> {
  storage: Storage;
  manifest: Item;
  /** The file that is damaged or lost. */
  file: StoredFile;
  signal: AbortSignal;
}

/** Makes the files of one role again from others of their item. */
export interface Rebuilder<Item = Manifest> {
  /** The files that must be sound for it. */
  sources(manifest: Item, file: StoredFile): StoredFile[];
  /** Set if the bytes come from a codec or a compressor, whose next version or other CPU may give different ones. */
  mayDiffer?: true;
  /** Appends what the file held. */
  fill(output: FileWriter, rebuilding: Rebuilding<Item>): Promise<void>;
}

export const withRoles =
  (...roles: string[]) =>
  (manifest: Manifest): StoredFile[] =>
    roles.flatMap((role) => filesWithRole(manifest, role));

/** Where files come in pairs, the one of that role which goes with `file`. */
export const partnerOf = (manifest: Manifest, file: StoredFile, role: string): StoredFile =>
  filesWithRole(manifest, role)[filesWithRole(manifest, file.role).indexOf(file)]!;
