import type { Storage } from '../../storage/storage.js';
import { describeSlide, type SlideInfo } from './details.js';
import { listSlides } from './lookup.js';

const COLUMNS = [
  'fileID',
  'generation',
  'width',
  'height',
  'micronsPerPixel',
  'magnification',
  'vendor',
  'storedBytes',
  'ingestedAt',
] as const;

type SlideCatalog = { [Column in (typeof COLUMNS)[number]]: SlideInfo[Column][] };

/** What a list of slides needs to show, sort and filter them, column by column and ordered by id. */
export async function slideCatalog(storage: Storage): Promise<SlideCatalog> {
  const slides = (await listSlides(storage)).map(describeSlide);
  return Object.fromEntries(
    COLUMNS.map((name) => [name, slides.map((slide) => slide[name])]),
  ) as SlideCatalog;
}
