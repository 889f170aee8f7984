import { parsePositive } from '../../../formats/aperio.js';
import { Tag } from '../../../formats/tiff/tags.js';
import { unfaithful } from '../../../formats/unfaithful.js';
import { elementsAt, parseXml, type XmlElement } from '../../../formats/xml.js';
import { squareScale, type TiffDialect } from './dialect.js';
import { isReducedCopy, roleNamed } from './pages.js';

const PREFIXES = {
  Y: 24,
  Z: 21,
  E: 18,
  P: 15,
  T: 12,
  G: 9,
  M: 6,
  k: 3,
  h: 2,
  da: 1,
  '': 0,
  d: -1,
  c: -2,
  m: -3,
};
const SMALL_PREFIXES = { μ: -6, u: -6, n: -9, p: -12, f: -15, a: -18, z: -21, y: -24 };

/** The schema's UnitsLength, in NFKC. "pixel" and "reference frame" are no lengths. */
const MICRONS = new Map([
  ...Object.entries({ ...PREFIXES, ...SMALL_PREFIXES }).map(
    ([prefix, power]) => [`${prefix}m`, Number(`1e${power + 6}`)] as const,
  ),
  ...Object.entries({ Å: 1e-4, thou: 25.4, li: 25_400 / 12, pt: 25_400 / 72, in: 25_400, ft: 304_800 }),
  ...Object.entries({ yd: 914_400, mi: 1_609_344_000, micron: 1, microns: 1 }),
]);

function micronsOf({ attributes }: XmlElement, axis: 'X' | 'Y'): number | null {
  const size = parsePositive(attributes[`PhysicalSize${axis}`]);
  const unit = MICRONS.get((attributes[`PhysicalSize${axis}Unit`] ?? 'um').trim().normalize('NFKC'));
  return size && unit ? Number((size * unit).toPrecision(15)) : null;
}

const countOf = (pixels: XmlElement | undefined, axis: string): number =>
  Number(pixels?.attributes[`Size${axis}`] ?? 1);

export const ome: TiffDialect = async ({ file, first, size, description }) => {
  if (!/^\s*</.test(description) || !/<(\w+:)?OME[\s>]/.test(description)) return undefined;
  const root = parseXml(description);
  const images = elementsAt(root, 'Image');
  const [image, ...others] = images;
  const [pixels] = elementsAt(image, 'Pixels');
  if (!image || !pixels) return { vendor: 'ome-tiff' };

  const channels = elementsAt(pixels, 'Channel');
  if (countOf(pixels, 'Z') > 1) throw unfaithful(file.name, `a Z-stack of ${countOf(pixels, 'Z')} planes`);
  if (countOf(pixels, 'T') > 1)
    throw unfaithful(file.name, `a time series of ${countOf(pixels, 'T')} frames`);
  // Red, green and blue count as three channels too, but share one image. A palette counts as one or three.
  const samples =
    first.has(Tag.colourMap) && channels.length < 2 ? 3 : await first.number(Tag.samplesPerPixel, 1);
  const stained = channels.filter(({ attributes }) => attributes.Fluor ?? attributes.EmissionWavelength);
  if (countOf(pixels, 'C') > samples || stained.length > 1)
    throw unfaithful(file.name, `${countOf(pixels, 'C')} ${stained.length ? 'fluorescence ' : ''}channels`);
  const scenes = others.filter((other) => {
    const [its] = elementsAt(other, 'Pixels');
    const reduced = isReducedCopy({ width: countOf(its, 'X'), height: countOf(its, 'Y') }, size);
    return !reduced && !roleNamed(other.attributes.Name ?? '');
  });
  if (scenes.length > 0) throw unfaithful(file.name, `${scenes.length + 1} scenes`);

  const objectives = elementsAt(root, 'Instrument', 'Objective');
  const used = elementsAt(image, 'ObjectiveSettings')[0]?.attributes.ID;
  const objective = objectives.find(({ attributes }) =>
    used ? attributes.ID === used : objectives.length === 1,
  );
  return {
    vendor: 'ome-tiff',
    micronsPerPixel: squareScale(micronsOf(pixels, 'X'), micronsOf(pixels, 'Y')),
    magnification: parsePositive(objective?.attributes.NominalMagnification),
    fields: {
      'ome.Name': image.attributes.Name ?? '',
      'ome.AcquisitionDate': elementsAt(image, 'AcquisitionDate')[0]?.text ?? '',
      'ome.Description': elementsAt(image, 'Description')[0]?.text ?? '',
    },
    imageNames: new Map(
      images.map((each, number) => [
        Number(elementsAt(each, 'Pixels', 'TiffData')[0]?.attributes.IFD ?? number),
        each.attributes.Name ?? '',
      ]),
    ),
  };
};
