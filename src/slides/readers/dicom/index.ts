import { wholeOf } from '../../../../indexer/pyramid.js';
import { InputError } from '../../../../storage/errors.js';
import { type Rgb, WHITE } from '../../../imaging/raster.js';
import { type Identifiers, rgbProfile, type SlideReader } from '../../source.js';
import { codecOf, isLossless } from './codecs.js';
import { FrameReader } from './frame-reader.js';
import { DicomLevel, MAX_FRAME_PIXELS } from './level.js';
import { pyramidOf, readPart } from './pyramid.js';
import { DICOM_EXTENSIONS, membershipOf, seriesOf } from './series.js';

const PHOTOS = { label: 'LABEL', macro: 'OVERVIEW' } as const;

/** A series of DICOM whole-slide images, opened by any one of its files. */
export const dicom: SlideReader = {
  extensions: DICOM_EXTENSIONS,

  async open(file) {
    if ((await membershipOf(file)).kind === 'not DICOM') return undefined;
    const series = await seriesOf(file);
    if (!series) {
      throw new InputError(
        `${file.name} is DICOM, but no whole-slide image. Give a file of a slide microscopy series.`,
      );
    }
    const levels = await pyramidOf(series.filter(({ flavour }) => flavour === 'VOLUME'));
    const base = levels[0]?.parts[0];
    if (!base) {
      throw new InputError(
        `${file.name} is only a slide's label, overview or thumbnail. Put all the files of its series in one folder.`,
      );
    }
    const { micronsPerPixel, magnification, absentLightness, iccProfile, fields } = base.instance;
    const background = absentLightness === undefined ? WHITE : greyOf(absentLightness);
    const frames = new FrameReader();
    return {
      description: {
        vendor: 'dicom',
        micronsPerPixel,
        magnification,
        bounds: null,
        background,
        levels: levels.map(({ geometry, regular, parts }) => ({
          ...geometry,
          copyable:
            regular &&
            parts.every(
              ({ instance }) => codecOf(instance) === 'jpeg' && instance.photometric !== 'MONOCHROME1',
            ),
          lossless: parts.every(({ instance }) => isLossless(instance)),
          access: 'any',
        })),
      },
      copyTiles: (level, cells, allocate) => frames.copy(levels[level]!, level, cells, allocate),
      readPixels: (level, area) => frames.decode(levels[level]!, level, area, background),
      async iccProfile() {
        const { offset = 0, length = 0 } = iccProfile ?? {};
        return rgbProfile(await (await frames.fileOf(base)).read(offset, length, 'its colour profile'));
      },
      async identifiers() {
        const identifiers: Identifiers = { fields, images: {} };
        for (const role of ['label', 'macro'] as const) {
          const member = series.find(({ flavour }) => flavour === PHOTOS[role]);
          if (!member) continue;
          const part = await readPart(member);
          if (part.instance.width * part.instance.height > MAX_FRAME_PIXELS)
            throw new InputError(
              `${part.name} is damaged: its ${role} image has an impossible size. Copy it again.`,
            );
          identifiers.fields = { ...part.instance.fields, ...identifiers.fields };
          identifiers.images[role] = await frames.decode(
            new DicomLevel([part], 1),
            0,
            wholeOf(part.instance),
            WHITE,
          );
        }
        return identifiers;
      },
      close: () => frames.close(),
    };
  },
};

/** The sRGB grey of a CIE L*. */
function greyOf(lightness: number): Rgb {
  const linear = lightness > 8 ? ((lightness + 16) / 116) ** 3 : lightness / 903.3;
  const grey = Math.round(255 * (linear > 0.0031308 ? 1.055 * linear ** (1 / 2.4) - 0.055 : 12.92 * linear));
  return [grey, grey, grey];
}
