import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { InputError } from '../../../../storage/errors.js';
import { readCziContents } from '../../../formats/czi.js';
import type { InputFile } from '../../../formats/input-file.js';
import { countNdpiPlanes } from '../../../formats/ndpi.js';
import { readTiffDirectories } from '../../../formats/tiff/directory.js';
import { Compression, Tag } from '../../../formats/tiff/tags.js';
import { companionsOf } from '../companions.js';

/** What can be told of a file without OpenSlide, which reads one plane of many and says nothing of the rest. */
interface NativeFormat {
  /** As in "it is a …". */
  title: string;
  lossless?: boolean;
  /** What it holds beyond one plane of 8-bit RGB. */
  excess?: (string | false)[];
  needsVersion4?: boolean;
}

const several = (count: number | undefined, things: string): string | false =>
  count !== undefined && count > 1 && `${count} ${things}`;

const CZI_BGR24 = 3;
const CZI_GREY8 = 0;
/** None, LZW and the two kinds of Zstandard. */
const CZI_LOSSLESS = [0, 2, 5, 6];
/** JPEG in its old and new forms, Aperio's two JPEG 2000s, the registered one, and WebP. */
const TIFF_LOSSY = [6, 7, 33003, 33005, 34712, 50001];

/** OpenSlide reads no longer file as a VMS or VMU one. */
const MAX_VMS_BYTES = 2 ** 16;

/** OpenSlide knows such a file under any name, and would open whatever paths an upload gives in it. */
async function refuseLoneVms(file: InputFile): Promise<undefined> {
  const start = await file.read(0, Math.min(file.size, MAX_VMS_BYTES), 'its header');
  if (!start.includes('Virtual Microscope Specimen]')) return undefined;
  throw new InputError(
    `${file.name} only lists the files of a Hamamatsu slide. Ingest it from their folder, with its name ending in .vms or .vmu.`,
  );
}

async function withCompanions(file: InputFile): Promise<NativeFormat | undefined> {
  const companions = await companionsOf(file);
  if (!companions) return refuseLoneVms(file);
  const { format, settings, files } = companions;
  const missing = files.filter((name) => !existsSync(join(dirname(file.path), name)));
  if (missing.length > 0) {
    const list =
      missing.slice(0, 4).join(', ') + (missing.length > 4 ? ` and ${missing.length - 4} more` : '');
    throw new InputError(
      `${file.name} is incomplete: ${list} ${missing.length > 1 ? 'are' : 'is'} missing. Copy the slide again with all its files.`,
    );
  }
  const valuesOf = (key: RegExp): string[] =>
    [...settings].filter(([name]) => key.test(name)).map(([, value]) => value);
  if (format === 'vms') {
    const bits = Number(valuesOf(/\.bitsperpixel$/)[0]) / 3;
    return {
      title: 'Hamamatsu VMS or VMU slide',
      excess: [
        several(Number(valuesOf(/\.nolayers$/)[0]), 'focal planes'),
        bits > 8 && `${bits} bits a sample`,
      ],
    };
  }
  const layers = valuesOf(/^hierarchical\.hier_\d+_val_\d+$/);
  // Up to three fluorescence channels share one RGB image, which OpenSlide reads whole.
  const spills = new Set(valuesOf(/\.data_in_this_filter_level$/)).size > 1;
  return {
    title: 'MIRAX slide',
    lossless: /^(png|bmp)/i.test(settings.get('layer_0_level_0_section.image_format') ?? ''),
    excess: [
      several(layers.filter((layer) => /^ZStackLevel/i.test(layer)).length, 'focal planes'),
      spills && several(valuesOf(/\.data_in_this_filter_level$/).length, 'fluorescence channels'),
    ],
  };
}

async function ndpi(file: InputFile): Promise<NativeFormat | undefined> {
  const planes = await countNdpiPlanes(file);
  return planes ? { title: 'Hamamatsu NDPI slide', excess: [several(planes, 'focal planes')] } : undefined;
}

async function czi(file: InputFile): Promise<NativeFormat | undefined> {
  const contents = await readCziContents(file);
  if (!contents) return undefined;
  const { coordinates, pixelTypes, compressions } = contents;
  return {
    title: 'Zeiss CZI file',
    needsVersion4: true,
    lossless: [...compressions].every((compression) => CZI_LOSSLESS.includes(compression)),
    excess: [
      several(coordinates.get('C')?.size, 'channels'),
      several(coordinates.get('Z')?.size, 'focal planes'),
      several(coordinates.get('T')?.size, 'time points'),
      [...pixelTypes].some((type) => type !== CZI_BGR24 && type !== CZI_GREY8) && 'more than 8 bits a sample',
    ],
  };
}

async function tiff(file: InputFile): Promise<NativeFormat | undefined> {
  const directories = await readTiffDirectories(file);
  if (!directories) return undefined;
  const description = await directories[0]!.text(Tag.imageDescription);
  const tiled = directories.filter((directory) => directory.has(Tag.tileWidth));
  const compression = await (tiled[0] ?? directories[0]!).number(Tag.compression, Compression.none);
  const lossless = !TIFF_LOSSY.includes(compression);
  if (description.includes('leica-microsystems.com/scn')) {
    const excess = [
      several(new Set([' z="0"', ...(description.match(/ z="\d+"/g) ?? [])]).size, 'focal planes'),
      /<illuminationSource>\s*fluorescence/i.test(description) && 'fluorescence channels',
    ];
    return { title: 'Leica SCN slide', lossless, excess };
  }
  const xmp = await directories[0]!.text(Tag.xmp);
  if (xmp.includes('<iScan')) {
    const planes = Number(/Z-layers="(\d+)"/.exec(xmp)?.[1]);
    return { title: 'Ventana slide', lossless, excess: [several(planes, 'focal planes')] };
  }
  // Version 3 gives wrong pixels, and no error, for such a level.
  let needsVersion4 = false;
  for (const directory of compression === Compression.jpeg ? [] : tiled) {
    needsVersion4 ||=
      (await directory.number(Tag.imageWidth)) < (await directory.number(Tag.tileWidth)) &&
      (await directory.number(Tag.imageLength)) < (await directory.number(Tag.tileLength));
  }
  return { title: "TIFF in a scanner's own layout", lossless, needsVersion4 };
}

async function sakura(file: InputFile): Promise<NativeFormat | undefined> {
  return /\.svslide$/i.test(file.path) ? { title: 'Sakura slide' } : undefined;
}

/** Undefined if the file is of no format that OpenSlide is known for. Throws if some of its files are missing. */
export async function recognise(file: InputFile): Promise<NativeFormat | undefined> {
  for (const look of [withCompanions, ndpi, czi, tiff, sakura]) {
    const format = await look(file);
    if (format) return format;
  }
  return undefined;
}
