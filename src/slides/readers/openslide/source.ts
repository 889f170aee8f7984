import { statSync } from 'node:fs';
import type { Rect, Size } from '../../../../indexer/pyramid.js';
import { InputError } from '../../../../storage/errors.js';
import { parsePositive } from '../../../formats/aperio.js';
import { type Raster, type Rgb, WHITE } from '../../../imaging/raster.js';
import { type Identifiers, rgbProfile, type SlideSource, type SourceLevel } from '../../source.js';
import type { SourceFile } from '../index.js';
import type { Handle, OpenSlideLibrary } from './library.js';
import { overBackground, readLevel } from './pixels.js';

const CELL_SIDE = 256;
const MAX_PHOTO_PIXELS = 2 ** 26;

/** Opening a large MIRAX or NDPI slide takes seconds, so the last one stays open this long for the next task. */
const LINGER_MS = 1000;
let idle: { key: string; slide: Handle; timer: NodeJS.Timeout; close: () => void } | undefined;

function takeIdle(key?: string): Handle | undefined {
  const last = idle;
  if (!last) return undefined;
  idle = undefined;
  clearTimeout(last.timer);
  if (last.key === key) return last.slide;
  last.close();
  return undefined;
}

/** Undefined if OpenSlide doesn't know the file's format. */
export function openWith(
  library: OpenSlideLibrary,
  { path, name }: SourceFile,
  lossless: boolean,
): SlideSource | undefined {
  const { ino, ctimeMs } = statSync(path);
  const key = [library.version, path, ino, ctimeMs].join();
  const slide = takeIdle(key) ?? library.open(path);
  if (!slide) return undefined;
  const check = (what: string): void => {
    const cause = library.error(slide)?.replaceAll(path, name);
    if (cause === undefined) return;
    throw new InputError(
      `${name} can't be read: OpenSlide ${library.version} says of ${what} "${cause}". Copy it again, or export it as a tiled RGB TIFF.`,
    );
  };
  const close = (): void => {
    if (library.error(slide) !== null) return library.close(slide);
    takeIdle();
    idle = { key, slide, close: () => library.close(slide), timer: setTimeout(takeIdle, LINGER_MS).unref() };
  };
  try {
    check('it');
    return { ...sourceOf(library, slide, lossless, check), close };
  } catch (error) {
    library.close(slide);
    throw error;
  }
}

function sourceOf(
  library: OpenSlideLibrary,
  slide: Handle,
  lossless: boolean,
  check: (what: string) => void,
): SlideSource {
  const property = (name: string): string | undefined =>
    library.property(slide, `openslide.${name}`) ?? undefined;
  const vendor = property('vendor') ?? 'unknown';
  const background = colourOf(property('background-color'));
  const levels = Array.from({ length: library.levelCount(slide) }, (_, level): SourceLevel => ({
    ...sizeFrom((width, height) => library.levelSize(slide, level, width, height)),
    downsample: library.downsample(slide, level),
    cellWidth: CELL_SIDE,
    cellHeight: CELL_SIDE,
    copyable: false,
    lossless,
    access: 'any',
  }));
  const [x, y, width, height] = ['x', 'y', 'width', 'height'].map((part) =>
    Number(property(`bounds-${part}`)),
  );
  const bounds = { x, y, width, height } as Rect;

  let argb = new Uint32Array();
  const readRegion = (level: number, x: number, y: number, { width, height }: Size): Uint32Array => {
    if (argb.length < width * height) argb = new Uint32Array(width * height);
    library.readRegion(slide, argb, x, y, level, width, height);
    check(`level ${level} near x ${x}, y ${y}`);
    return argb;
  };

  const readPhoto = (name: string): Raster | undefined => {
    if (!library.imageNames(slide).includes(name)) return undefined;
    const size = sizeFrom((width, height) => library.imageSize(slide, name, width, height));
    if (size.width < 1 || size.width * size.height > MAX_PHOTO_PIXELS) return undefined;
    const pixels = new Uint32Array(size.width * size.height);
    library.readImage(slide, name, pixels);
    check(`its ${name} image`);
    return overBackground(pixels, size, WHITE);
  };

  return {
    description: {
      vendor,
      // Resolution tags of generic TIFFs are mostly junk.
      micronsPerPixel: vendor === 'generic-tiff' ? null : parsePositive(property('mpp-x')),
      magnification: parsePositive(property('objective-power')),
      bounds: Object.values(bounds).every(Number.isFinite) ? bounds : null,
      background,
      levels,
    },
    async readPixels(level, area) {
      const read = (x: number, y: number, size: Size): Uint32Array => readRegion(level, x, y, size);
      return readLevel(
        { read, downsample: levels[level]!.downsample, background, roundsDown: vendor === 'leica' },
        area,
      );
    },
    async iccProfile() {
      const size = library.icc?.size(slide) ?? 0;
      if (size <= 0) return undefined;
      const profile = Buffer.alloc(size);
      library.icc!.read(slide, profile);
      check('its colour profile');
      return rgbProfile(profile);
    },
    async identifiers() {
      const images: Identifiers['images'] = {};
      for (const name of ['label', 'macro'] as const) {
        const photo = readPhoto(name);
        if (photo) images[name] = photo;
      }
      const names = library.propertyNames(slide).filter((name) => !/^openslide\.(?!barcode)/.test(name));
      return {
        fields: Object.fromEntries(names.map((name) => [name, library.property(slide, name) ?? ''])),
        images,
      };
    },
  };
}

function sizeFrom(get: (width: number[], height: number[]) => void): Size {
  const [width, height] = [[0], [0]];
  get(width, height);
  return { width: Number(width[0]), height: Number(height[0]) };
}

const colourOf = (hex: string | undefined): Rgb =>
  hex && /^[\da-f]{6}$/i.test(hex) ? ([...Buffer.from(hex, 'hex')] as Rgb) : WHITE;
