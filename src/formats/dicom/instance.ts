import type { Size } from '../../../indexer/pyramid.js';
import { parsePositive } from '../aperio.js';
import type { ByteRange } from '../input-file.js';
import { MalformedError } from '../malformed.js';
import { type Attributes, isDicom, readAttributes } from './attributes.js';
import { ElementReader, UNDEFINED_LENGTH } from './elements.js';
import { locateFrames } from './frames.js';
import { IDENTIFYING_TAGS, Tag, WHOLE_SLIDE_CLASS } from './tags.js';

/** One file of a whole-slide series (PS3.3, A.32.8). Its size is that of the total pixel matrix. */
export interface Instance extends Size {
  uid: string;
  transferSyntax: string;
  photometric: string;
  samples: number;
  bits: number;
  planar: boolean;
  /** Whether the file says that its pixels have never been through lossy compression. */
  neverLossy: boolean;
  frame: Size;
  frameCount: number;
  /** The x and y of each frame in turn, counted from 0. Undefined where frames follow each other row by row. */
  positions: Int32Array | undefined;
  concatenation: { uid: string; parts: number; frameOffset: number } | undefined;
  focalPlanes: number;
  opticalPaths: number;
  micronsPerPixel: number | null;
  magnification: number | null;
  /** L*, from 0 to 100, of the colour that is recommended where there are no frames. */
  absentLightness: number | undefined;
  iccProfile: ByteRange | undefined;
  fields: Record<string, string>;
  /** Where each frame starts, and then where the last ends. */
  frameStarts: Float64Array;
  encapsulated: boolean;
}

/** What the first few hundred bytes of a file tell. */
export type Membership =
  | { kind: 'not DICOM' | 'not a slide' }
  /** `flavour` is VOLUME, LABEL, OVERVIEW or THUMBNAIL. */
  | { kind: 'slide'; seriesUid: string; flavour: string };

export function readMembership(path: string): Membership {
  return ElementReader.with(path, (reader) => {
    if (!isDicom(reader)) return { kind: 'not DICOM' };
    if (readAttributes(reader, Tag.transferSyntax).text(Tag.mediaStorageClass) !== WHOLE_SLIDE_CLASS) {
      return { kind: 'not a slide' };
    }
    const attributes = readAttributes(reader, Tag.seriesUid);
    const flavour = attributes.text(Tag.imageType).split('\\')[2]?.trim().toUpperCase() ?? 'VOLUME';
    return { kind: 'slide', seriesUid: attributes.text(Tag.seriesUid), flavour };
  });
}

export function readInstance(path: string): Instance {
  return ElementReader.with(path, (reader) => {
    const positions: number[] = [];
    let frameSpacing = '';
    const attributes = readAttributes(reader, Tag.pixelData, (frame) => {
      const [x, y] = [frame.integer(Tag.columnPosition), frame.integer(Tag.rowPosition)];
      if (x !== undefined && y !== undefined) positions.push(x - 1, y - 1);
      frameSpacing ||= frame.text(Tag.pixelSpacing);
    });
    const frame = { width: attributes.integer(Tag.columns) ?? 0, height: attributes.integer(Tag.rows) ?? 0 };
    const width = attributes.integer(Tag.totalColumns) ?? frame.width;
    const height = attributes.integer(Tag.totalRows) ?? frame.height;
    const frameCount = Number(attributes.text(Tag.frameCount) || 1);
    if (![frame.width, frame.height, width, height, frameCount].every((n) => Number.isInteger(n) && n > 0)) {
      throw new MalformedError('it states an impossible size');
    }
    const organization = attributes.text(Tag.dimensionOrganization);
    const isSparse = organization !== 'TILED_FULL' && positions.length > 0;
    if (isSparse && positions.length !== 2 * frameCount) {
      throw new MalformedError('it does not give the position of every frame');
    }
    const pixels = {
      photometric: attributes.text(Tag.photometric),
      samples: attributes.integer(Tag.samplesPerPixel) ?? 1,
      bits: attributes.integer(Tag.bitsAllocated) ?? 8,
      frame,
      frameCount,
    };
    const colour = attributes.bytes(Tag.absentPixelColour);
    return {
      ...pixels,
      uid: attributes.text(Tag.instanceUid),
      width,
      height,
      transferSyntax: attributes.text(Tag.transferSyntax),
      planar: attributes.integer(Tag.planarConfiguration) === 1,
      neverLossy: attributes.text(Tag.lossyCompression) === '00',
      positions: isSparse ? Int32Array.from(positions) : undefined,
      concatenation: concatenationOf(attributes),
      focalPlanes: attributes.integer(Tag.focalPlanes) ?? 1,
      opticalPaths: attributes.itemCounts.get(Tag.opticalPaths) ?? 1,
      micronsPerPixel: micronsOf(attributes.text(Tag.pixelSpacing) || frameSpacing),
      magnification: parsePositive(attributes.text(Tag.objectivePower)),
      absentLightness: colour.length === 6 ? (colour.readUInt16LE(0) / 0xffff) * 100 : undefined,
      iccProfile: attributes.elements.get(Tag.iccProfile),
      fields: Object.fromEntries(
        Object.entries(IDENTIFYING_TAGS)
          .map(([keyword, tag]) => [`dicom.${keyword}`, attributes.text(tag)] as const)
          .filter(([, value]) => value),
      ),
      ...framesOf(reader, attributes, pixels),
    };
  });
}

function concatenationOf(attributes: Attributes): Instance['concatenation'] {
  const uid = attributes.text(Tag.concatenationUid);
  if (!uid) return undefined;
  return {
    uid,
    parts: attributes.integer(Tag.concatenationParts) ?? 0,
    frameOffset: attributes.integer(Tag.concatenationFrameOffset) ?? 0,
  };
}

/** Pixel Spacing is in millimetres, between rows and then between columns. */
function micronsOf(spacing: string): number | null {
  const millimetres = parsePositive(spacing.split('\\').at(-1));
  return millimetres && Number((millimetres * 1000).toPrecision(12));
}

function framesOf(
  reader: ElementReader,
  { elements }: Attributes,
  {
    frame,
    frameCount,
    samples,
    bits,
    photometric,
  }: Pick<Instance, 'frame' | 'frameCount' | 'samples' | 'bits' | 'photometric'>,
): Pick<Instance, 'frameStarts' | 'encapsulated'> {
  const pixelData = elements.get(Tag.pixelData);
  if (!pixelData) throw new MalformedError('it has no pixel data');
  if (pixelData.length === UNDEFINED_LENGTH) {
    const frameStarts = locateFrames(reader, pixelData, elements.get(Tag.extendedOffsets), frameCount);
    return { frameStarts, encapsulated: true };
  }
  const bytes = (frame.width * frame.height * (photometric === 'YBR_FULL_422' ? 2 : samples) * bits) / 8;
  if (bytes < 1 || bytes * frameCount > pixelData.length) {
    throw new MalformedError('its pixel data does not fit its frames');
  }
  reader.require(pixelData.offset + pixelData.length);
  const frameStarts = Float64Array.from({ length: frameCount + 1 }, (_, at) => pixelData.offset + at * bytes);
  return { frameStarts, encapsulated: false };
}
