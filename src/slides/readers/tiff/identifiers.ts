import { wholeOf } from '../../../../indexer/pyramid.js';
import { damagedTiff, type TiffDirectory } from '../../../formats/tiff/directory.js';
import { TiffImage } from '../../../formats/tiff/image.js';
import { MAX_CHUNK_PIXELS, readLayout } from '../../../formats/tiff/layout.js';
import { Tag } from '../../../formats/tiff/tags.js';
import { decodeImage } from '../../../imaging/decode.js';
import type { Raster } from '../../../imaging/raster.js';
import type { Identifiers } from '../../source.js';
import { type Photo, type TiffFacts, type TiffHead, writerOf } from './dialect.js';
import type { Pages } from './pages.js';

/** Under the names that OpenSlide gives them. */
const TEXT_TAGS = {
  DocumentName: 269,
  ImageDescription: Tag.imageDescription,
  Make: 271,
  Model: 272,
  Software: Tag.software,
  DateTime: 306,
  Artist: 315,
  HostComputer: 316,
  Copyright: 33432,
};

export async function readIdentifiers(
  head: TiffHead,
  facts: TiffFacts,
  { photos }: Pages,
): Promise<Identifiers> {
  const standard: Record<string, string> = {};
  for (const [name, tag] of Object.entries(TEXT_TAGS)) standard[`tiff.${name}`] = await head.first.text(tag);
  const fields = Object.entries({ ...standard, ...facts.fields }).filter(([, text]) => text !== '');

  const images: Identifiers['images'] = {};
  for (const photo of ['label', 'macro'] as const) {
    const embedded = facts.photos?.[photo];
    if (photos[photo]) images[photo] = await readPhoto(head, facts, photo, photos[photo]);
    else if (embedded?.length) {
      images[photo] = await decodeImage(embedded, MAX_CHUNK_PIXELS).catch(() => {
        throw damagedTiff(head.file, `its ${photo} image is unreadable`);
      });
    }
  }
  return { fields: Object.fromEntries(fields), images };
}

async function readPhoto(
  head: TiffHead,
  facts: TiffFacts,
  photo: Photo,
  directory: TiffDirectory,
): Promise<Raster> {
  const { file } = head;
  const what = `its ${photo} image`;
  const layout = await readLayout(file, directory, what);
  if (layout.width * layout.height > MAX_CHUNK_PIXELS)
    throw damagedTiff(file, `${what} has an impossible size`);
  const image = new TiffImage(file, layout, {
    writer: writerOf(head, facts),
    damaged: (_, cause) => damagedTiff(file, `${what} is unreadable, as ${cause}`),
  });
  return image.read(wholeOf(layout)).finally(() => image.close());
}
