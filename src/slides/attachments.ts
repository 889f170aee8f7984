import type { Backend } from '../../storage/backend.js';
import { type Follower, withItem } from '../../storage/commit.js';
import { type Manifest, MANIFESTS_FOLDER } from '../../storage/manifest.js';
import { fileNameOf, partitionFolder, problemWithId } from '../../storage/names.js';
import type { Storage } from '../../storage/storage.js';
import { ATTACHMENT_TREES } from '../../storage/trees.js';
import { discardSegmentsOf } from '../features/search/segment-file.js';
import { type ImageSetManifest, isImageSet } from '../images/details.js';
import { findItemIgnoringCase } from '../items/lookup.js';
import { isSlide, type SlideManifest } from './details.js';

export type AttachmentKind = keyof typeof ATTACHMENT_TREES;

/** A feature set, or a layer of annotations. */
export interface Collection {
  kind: AttachmentKind;
  name: string;
}

interface AttachmentDetails {
  /** The name of its collection. */
  collection: string;
  /** The revision of the slide that it was made for; null if that slide wasn't stored then. */
  slideRevision: string | null;
}

/** One slide's share of a collection. It is an item of its own, whose `id` is the slide's, stored or not. */
export type Attachment<Details = unknown> = Manifest<AttachmentDetails & Details> & { kind: AttachmentKind };

export const manifestFolder = (kind: AttachmentKind, name?: string): string =>
  `${MANIFESTS_FOLDER}/${kind}${name === undefined ? '' : `/${fileNameOf(name)}`}`;

export const attachmentKey = ({ kind, name }: Collection, fileID: string): string =>
  `${manifestFolder(kind, name)}/${fileNameOf(fileID)}.json`;

/** Where its table lies. Other tools read these folders, so nothing else goes there. */
const attachmentFolder = ({ kind, name }: Collection, fileID: string): string =>
  `${kind}/${partitionFolder(ATTACHMENT_TREES[kind], name)}/${partitionFolder('fileID', fileID)}`;

/** Where its other files lie. */
const attachmentIndexFolder = (collection: Collection, fileID: string): string =>
  `index/${attachmentFolder(collection, fileID)}`;

export const attachmentFolders = (collection: Collection, fileID: string): string[] => [
  attachmentFolder(collection, fileID),
  attachmentIndexFolder(collection, fileID),
];

export const collectionOf = ({ kind, details }: Attachment): Collection => ({
  kind,
  name: details.collection,
});

/** The attachment whose slide has this id, or one that differs from it only in letter case. */
export async function findAttachment<Details>(
  storage: Storage,
  collection: Collection,
  fileID: string,
): Promise<Attachment<Details> | undefined> {
  if (problemWithId(fileID) || problemWithId(collection.name)) return undefined;
  return (await storage.catalog.get(attachmentKey(collection, fileID))) as Attachment<Details> | undefined;
}

/** Those of one collection, or without a name those of every collection of the kind, ordered by slide. */
export async function listAttachments<Details>(
  storage: Storage,
  { kind, name }: { kind: AttachmentKind; name?: string },
): Promise<Attachment<Details>[]> {
  if (name !== undefined && problemWithId(name)) return [];
  return (await storage.catalog.list(manifestFolder(kind, name))) as Attachment<Details>[];
}

/** Everything that is attached to one slide. */
export async function attachmentsOf(
  storage: Storage,
  fileID: string,
  kinds = Object.keys(ATTACHMENT_TREES) as AttachmentKind[],
): Promise<Attachment[]> {
  const ending = `/${fileNameOf(fileID)}.json`;
  const keys = await Promise.all(kinds.map((kind) => storage.backend.list(manifestFolder(kind))));
  const found = await Promise.all(
    keys
      .flat()
      .filter((key) => key.endsWith(ending))
      .map((key) => storage.catalog.get(key)),
  );
  return found.filter((each): each is Attachment => each?.id === fileID);
}

/** Whether the slide, or the image set, has been replaced since the attachment was made. */
export async function isStale(storage: Storage, attachment: Attachment): Promise<boolean> {
  return isStaleFor(await findOwner(storage, attachment.id), attachment);
}

export type Owner = SlideManifest | ImageSetManifest;

/** The slide or image set that an attachment of this id belongs to, if it is stored. */
export async function findOwner(storage: Storage, id: string): Promise<Owner | undefined> {
  const item = await findItemIgnoringCase(storage, id);
  return item?.id === id && (isSlide(item) || isImageSet(item)) ? item : undefined;
}

export function isStaleFor(owner: Owner | undefined, { details }: Attachment): boolean {
  if (!owner) return false;
  // What came before its slide is taken to be meant for the first one of that id.
  return owner.details.revision !== (details.slideRevision ?? owner.details.firstRevision);
}

export function attachmentRemoval(attachment: Attachment): Follower {
  const { id } = attachment;
  const collection = collectionOf(attachment);
  return { manifestKey: attachmentKey(collection, id), id, folders: attachmentFolders(collection, id) };
}

/** Removes what the search indexes hold of them. */
export function unindex(backend: Backend, attachments: readonly Attachment[]): void {
  for (const { kind, id, details } of attachments)
    if (kind === 'features') discardSegmentsOf(backend, details.collection, id);
}

export async function removeAttachment({ backend }: Storage, attachment: Attachment): Promise<void> {
  const { folders, ...item } = attachmentRemoval(attachment);
  // Before the commit in case of a crash, and after it in case of a build meanwhile.
  unindex(backend, [attachment]);
  await withItem(backend, item, (writer) => writer.remove(folders));
  unindex(backend, [attachment]);
}
