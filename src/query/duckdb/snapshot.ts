import { fileNameOf } from '../../../storage/names.js';
import type { Storage } from '../../../storage/storage.js';
import type { SlideManifest } from '../../slides/details.js';
import { findSlide, findSlideIgnoringCase, listSlides } from '../../slides/lookup.js';

/** The slides as one query sees them: each is looked up once, so all its tables agree. */
export class SlideSnapshot {
  readonly #seen = new Map<string, SlideManifest | undefined>();
  #listed = false;

  constructor(private readonly storage: Storage) {}

  async all(): Promise<SlideManifest[]> {
    for (const slide of this.#listed ? [] : await listSlides(this.storage)) {
      if (!this.#seen.has(fileNameOf(slide.id))) this.#seen.set(fileNameOf(slide.id), slide);
    }
    this.#listed = true;
    return [...this.#seen.values()]
      .filter((slide) => slide !== undefined)
      .sort((a, b) => (a.id < b.id ? -1 : 1));
  }

  /** Letter case is ignored. */
  async find(id: string): Promise<SlideManifest | undefined> {
    const name = fileNameOf(id);
    if (!this.#listed && !this.#seen.has(name))
      this.#seen.set(name, await findSlideIgnoringCase(this.storage, id));
    return this.#seen.get(name);
  }

  /** Whether any slide that the query saw has since been replaced or removed. */
  async isStale(): Promise<boolean> {
    for (const slide of this.#seen.values()) {
      if (slide && (await findSlide(this.storage, slide.id))?.generation !== slide.generation) return true;
    }
    return false;
  }
}
