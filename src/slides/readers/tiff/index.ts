import { MalformedError } from '../../../formats/malformed.js';
import { damagedTiff, readTiffDirectories } from '../../../formats/tiff/directory.js';
import { sizeOf } from '../../../formats/tiff/layout.js';
import { Tag } from '../../../formats/tiff/tags.js';
import { WHITE } from '../../../imaging/raster.js';
import { rgbProfile, type SlideReader } from '../../source.js';
import { aperio } from './aperio.js';
import type { TiffDialect, TiffFacts, TiffHead } from './dialect.js';
import { generic } from './generic.js';
import { readIdentifiers } from './identifiers.js';
import { openLevel, type TiffLevel } from './level.js';
import { ome } from './ome.js';
import { sortPages } from './pages.js';
import { philips } from './philips.js';

const dialects: TiffDialect[] = [aperio, philips, ome];

/** TIFF and BigTIFF whose images lie on a plain grid: Aperio, Philips, OME-TIFF and any generic one. */
export const tiff: SlideReader = {
  extensions: ['.svs', '.tif', '.tiff', '.btf', '.tf2', '.tf8', '.ptif', '.qptiff'],

  async open(file) {
    const directories = await readTiffDirectories(file);
    if (!directories) return undefined;
    const first = directories[0]!;
    const head = {
      file,
      first,
      size: await sizeOf(first),
      description: await first.text(Tag.imageDescription),
      software: await first.text(Tag.software),
    };
    if (await needsOpenSlide(head)) return undefined;
    const facts = await factsOf(head);
    const pages = await sortPages(head, directories, facts);
    if (facts.downsamples && facts.downsamples.length !== pages.levels.length)
      throw damagedTiff(
        file,
        `it describes ${facts.downsamples.length} levels and holds ${pages.levels.length}`,
      );
    const levels: TiffLevel[] = [];
    for (const [level, directory] of pages.levels.entries())
      levels.push(await openLevel(head, facts, directory, level));
    return {
      description: {
        vendor: facts.vendor,
        micronsPerPixel: facts.micronsPerPixel ?? null,
        magnification: facts.magnification ?? null,
        bounds: facts.bounds ?? null,
        background: WHITE,
        levels: levels.map(({ geometry }) => geometry),
      },
      copyTiles: (level, cells, allocate) => levels[level]!.copyTiles(cells, allocate),
      readPixels: (level, area) => levels[level]!.image.read(area),
      iccProfile: async () => rgbProfile(await first.bytes(Tag.iccProfile)),
      identifiers: () => readIdentifiers(head, facts, pages),
      close: async () => void (await Promise.all(levels.map(({ image }) => image.close()))),
    };
  },
};

/** Hamamatsu, Leica, Trestle and Ventana: their tiles overlap, or lie where only their own records tell. */
async function needsOpenSlide({ first, description, software }: TiffHead): Promise<boolean> {
  return (
    first.has(Tag.ndpiFormat) ||
    /<scn\b[^>]*leica-microsystems\.com\/scn/.test(description) ||
    software.startsWith('MedScan') ||
    /<iScan\b/.test(await first.text(Tag.xmp))
  );
}

async function factsOf(head: TiffHead): Promise<TiffFacts> {
  try {
    for (const dialect of dialects) {
      const facts = await dialect(head);
      if (facts) return facts;
    }
    return generic(head);
  } catch (error) {
    throw error instanceof MalformedError ? damagedTiff(head.file, error.message) : error;
  }
}
