import type { Manifest } from '../../../storage/manifest.js';
import { fileNameOf } from '../../../storage/names.js';
import type { Storage } from '../../../storage/storage.js';
import {
  type Attachment,
  attachmentKey,
  type AttachmentKind,
  collectionOf,
  findAttachment,
  listAttachments,
} from '../../slides/attachments.js';
import type { SlideManifest } from '../../slides/details.js';
import { findSlide, findSlideIgnoringCase, listSlides } from '../../slides/lookup.js';

/** The slides, and what is attached to them, as one query sees them: each is looked up once, so all its tables agree. */
export class SlideSnapshot {
  /** By `fileNameOf` their ids. */
  readonly #seen = new Map<string, SlideManifest | undefined>();
  readonly #otherGenerations = new Map<string, string>();
  readonly #cacheFiles: string[] = [];
  #all: SlideManifest[] | undefined;
  #isAllSeen = false;

  constructor(private readonly storage: Storage) {}

  /** Ordered by id. */
  async all(): Promise<SlideManifest[]> {
    if (this.#all) return this.#all;
    this.#all = await listSlides(this.storage);
    if (this.#seen.size === 0) return this.#all;
    this.#seeAll(this.#all);
    return (this.#all = [...this.#seen.values()]
      .filter((slide) => slide !== undefined)
      .sort((a, b) => (a.id < b.id ? -1 : 1)));
  }

  /** Letter case is ignored. */
  async find(id: string): Promise<SlideManifest | undefined> {
    const name = fileNameOf(id);
    if (this.#all) this.#seeAll(this.#all);
    else if (!this.#seen.has(name)) this.#seen.set(name, await findSlideIgnoringCase(this.storage, id));
    return this.#seen.get(name);
  }

  /** Put off until it is needed, since it would show in a short query over thousands of slides. */
  #seeAll(slides: SlideManifest[]): void {
    for (const slide of this.#isAllSeen ? [] : slides) {
      const name = fileNameOf(slide.id);
      if (!this.#seen.has(name)) this.#seen.set(name, slide);
    }
    this.#isAllSeen = true;
  }

  /** The slides with exactly these ids; without ids, all. */
  async among(ids: string[] | undefined): Promise<SlideManifest[]> {
    if (!ids) return this.all();
    const found = await Promise.all(ids.map((id) => this.find(id)));
    return found.filter((slide, number): slide is SlideManifest => slide?.id === ids[number]);
  }

  /** A collection's attachments, or without a name those of the whole kind; with `ids`, only those slides'. */
  async attached<Details>(
    { kind, name }: { kind: AttachmentKind; name?: string },
    ids?: string[],
  ): Promise<Attachment<Details>[]> {
    const found =
      ids && name !== undefined
        ? await Promise.all(ids.map((id) => findAttachment<Details>(this.storage, { kind, name }, id)))
        : await listAttachments<Details>(this.storage, { kind, name });
    const wanted = ids && new Set(ids);
    const attachments = [...new Set(found)].filter(
      (each): each is Attachment<Details> => each !== undefined && (wanted?.has(each.id) ?? true),
    );
    for (const each of attachments) this.dependOn(attachmentKey(collectionOf(each), each.id), each);
    return attachments;
  }

  /** Notes another item whose files the query reads. */
  dependOn(manifestKey: string, { generation }: Manifest): void {
    this.#otherGenerations.set(manifestKey, generation);
  }

  /** Notes a file in the cache, which anyone may remove. */
  dependOnFile(key: string): void {
    this.#cacheFiles.push(key);
  }

  /** Whether any item that the query saw has since been replaced or removed. */
  async isStale(): Promise<boolean> {
    for (const key of this.#cacheFiles) if (!(await this.storage.backend.version(key))) return true;
    for (const slide of this.#all ?? this.#seen.values()) {
      if (slide && (await findSlide(this.storage, slide.id))?.generation !== slide.generation) return true;
    }
    for (const [key, generation] of this.#otherGenerations) {
      if ((await this.storage.catalog.get(key))?.generation !== generation) return true;
    }
    return false;
  }
}
