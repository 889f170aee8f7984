import { parsePositive } from '../../../formats/aperio.js';
import { MalformedError } from '../../../formats/malformed.js';
import { unfaithful } from '../../../formats/unfaithful.js';
import { elementsAt, parseXml, type XmlElement } from '../../../formats/xml.js';
import { squareScale, type TiffDialect } from './dialect.js';

const attribute = (object: XmlElement | undefined, name: string): XmlElement | undefined =>
  elementsAt(object, 'Attribute').find(({ attributes }) => attributes.Name === name);

const objectsIn = (object: XmlElement | undefined, name: string): XmlElement[] =>
  elementsAt(attribute(object, name), 'Array', 'DataObject');

/** Microns between rows, then between columns. The file gives millimetres, each in quotes. */
function spacingOf(object: XmlElement | undefined): (number | null)[] {
  const values = attribute(object, 'DICOM_PIXEL_SPACING')?.text.match(/[^\s"]+/g) ?? [];
  return values.map(parsePositive).map((value) => value && Number((value * 1000).toPrecision(15)));
}

export const philips: TiffDialect = ({ file, description, software }) => {
  if (!software.startsWith('Philips') || !description.includes('DPUfsImport')) return undefined;
  const root = parseXml(description);
  const imagesOf = (type: string): XmlElement[] =>
    objectsIn(root, 'PIM_DP_SCANNED_IMAGES').filter(
      (image) => attribute(image, 'PIM_DP_IMAGE_TYPE')?.text.trim() === type,
    );
  const photo = (type: string): Buffer | undefined => {
    const data = attribute(imagesOf(type)[0], 'PIM_DP_IMAGE_DATA');
    return data && Buffer.from(data.text, 'base64');
  };
  const scans = imagesOf('WSI');
  if (scans.length > 1) throw unfaithful(file.name, `${scans.length} scenes`);

  const spacings = objectsIn(scans[0], 'PIIM_PIXEL_DATA_REPRESENTATION_SEQUENCE').map(spacingOf);
  const downsamples = spacings.map(([down, across]) =>
    Math.round((Number(down) / Number(spacings[0]![0]) + Number(across) / Number(spacings[0]![1])) / 2),
  );
  if (!downsamples.every((each, level) => Number.isFinite(each) && each > (downsamples[level - 1] ?? 0)))
    throw new MalformedError("its levels' pixel spacings make no pyramid");
  const own = spacingOf(scans[0]);
  const [down = null, across = null] = own.length > 0 ? own : (spacings[0] ?? []);
  const derivation =
    attribute(root, 'DICOM_DERIVATION_DESCRIPTION') ?? attribute(scans[0], 'DICOM_DERIVATION_DESCRIPTION');
  // Converters list each level's magnification there, or else a much larger number.
  const power = parsePositive(/(?:^|-)levels=(\d+)/.exec(derivation?.text ?? '')?.[1]);
  const texts = [root, scans[0]]
    .flatMap((object) => elementsAt(object, 'Attribute'))
    .filter(({ children, attributes }) => children.length === 0 && attributes.Name !== 'PIM_DP_IMAGE_DATA');
  return {
    vendor: 'philips',
    micronsPerPixel: squareScale(across, down),
    magnification: power && power <= 200 ? power : null,
    fields: {
      // The description holds the photographs, which are kept as images.
      'tiff.ImageDescription': '',
      ...Object.fromEntries(texts.map(({ attributes, text }) => [`philips.${attributes.Name}`, text])),
    },
    onlyLevelsAreTiled: true,
    downsamples,
    photos: { label: photo('LABELIMAGE'), macro: photo('MACROIMAGE') },
  };
};
