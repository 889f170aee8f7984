import { pixelsOfTile } from '../../../indexer/pyramid.js';
import { BOUNDS_FIELD } from '../../formats/aperio.js';
import { FieldType, Tag } from '../../formats/tiff/tags.js';
import { PyramidWriter, type TiffLevel, type TiffTile } from '../../formats/tiff/write-pyramid.js';
import type { Field } from '../../formats/tiff/write.js';
import { readIccProfile } from '../colour.js';
import type { SlideDetails } from '../details.js';
import { tiledLevel } from '../stored-slide.js';
import { copiedLevel, UncopyableError } from './copied-level.js';
import { deflatedLevel, MIN_TILE_SIDE } from './deflated-level.js';
import type { ExportedLevel, Exporter } from './index.js';

const CENTIMETRE = 3;
const MICRONS_PER_CENTIMETRE = 10_000;

/** Every level, with exactly its stored pixels: as copied JPEG tiles where TIFF allows, and otherwise deflated. */
export const write: Exporter = async (slide, file, { signal, onProgress }) => {
  const { details } = slide.manifest;
  const profile = await readIccProfile(slide);
  const writer = new PyramidWriter(file);
  const totalPixels = details.levels.reduce((sum, { width, height }) => sum + width * height, 0);
  const levels: ExportedLevel[] = [];

  for (const [imageLevel, { width, height, downsample, origin }] of details.levels.entries()) {
    const fields = resolutionFields(details.micronsPerPixel && details.micronsPerPixel * downsample);
    if (imageLevel === 0) {
      fields.push([Tag.imageDescription, FieldType.ascii, Buffer.from(`${descriptionOf(details)}\0`)]);
      if (profile) fields.push([Tag.iccProfile, FieldType.undefined, profile]);
    }
    async function* watched({ geometry, batches }: TiffLevel): AsyncGenerator<TiffTile[]> {
      let donePixels = levels.reduce((sum, level) => sum + level.width * level.height, 0);
      for await (const batch of batches) {
        signal?.throwIfAborted();
        yield batch;
        for (const place of batch.map((tile) => pixelsOfTile(geometry, tile)))
          donePixels += place.width * place.height;
        onProgress?.(donePixels / totalPixels);
      }
    }
    const add = (level: TiffLevel): Promise<void> =>
      writer.addLevel({ ...level, fields: [...level.fields, ...fields], batches: watched(level) });

    let copied = true;
    try {
      await add(await copiedLevel(slide, imageLevel));
    } catch (error) {
      if (!(error instanceof UncopyableError)) throw error;
      // No tile is narrow enough for OpenSlide 3.4.1 to read this level rightly, and the source never had it.
      if (origin === 'derived' && width < MIN_TILE_SIDE) break;
      copied = false;
      await add(deflatedLevel(tiledLevel(slide, imageLevel)));
    }
    levels.push({ imageLevel, width, height, copied });
  }
  return { bytes: await writer.finish(), levels };
};

/**
 * Aperio's is the only description from which OpenSlide 3.4 takes a scale, and it asks for no more than this first
 * word. With a space after it, tifffile would expect the rest of an SVS, and take level 1 for a thumbnail.
 */
function descriptionOf({ levels, bounds, magnification, micronsPerPixel }: SlideDetails): string {
  return [
    `Aperio-compatible TIFF from Tilehouse\n${levels[0]!.width}x${levels[0]!.height}`,
    magnification && `AppMag = ${magnification}`,
    micronsPerPixel && `MPP = ${micronsPerPixel}`,
    bounds && `${BOUNDS_FIELD} = ${[bounds.x, bounds.y, bounds.width, bounds.height].join()}`,
  ]
    .filter(Boolean)
    .join('|');
}

function resolutionFields(micronsPerPixel: number | null): Field[] {
  if (!micronsPerPixel) return [];
  const pixels = MICRONS_PER_CENTIMETRE / micronsPerPixel;
  const denominator = Math.floor((2 ** 32 - 1) / Math.max(1, pixels));
  if (denominator === 0) return [];
  const rational = [Math.round(pixels * denominator), denominator];
  return [
    [Tag.xResolution, FieldType.rational, rational],
    [Tag.yResolution, FieldType.rational, rational],
    [Tag.resolutionUnit, FieldType.short, [CENTIMETRE]],
  ];
}
