import type { Size } from '../../../indexer/pyramid.js';
import { MalformedError } from '../malformed.js';

export const Marker = {
  size: 0xff51,
  codingStyle: 0xff52,
  quantization: 0xff5c,
  componentQuantization: 0xff5d,
  startOfTile: 0xff90,
  startOfData: 0xff93,
} as const;

const CODESTREAM_START = Buffer.from('ff4fff51', 'hex');
const SYCC = 18;

interface Component {
  /** 7 for unsigned 8-bit samples. */
  depthCode: number;
  stepX: number;
  stepY: number;
}

/** What the main header of a JPEG 2000 codestream says (ITU-T T.800, annex A). */
export interface Jpeg2000Header extends Size {
  /** Without the boxes of a JP2 file. */
  codestream: Buffer;
  components: Component[];
  /** Whether it uses the 5-3 wavelet, as lossless files do. */
  reversible: boolean;
  /** Whether decoding undoes a colour transform of the codestream's own. */
  transformsColour: boolean;
  /** Whether the samples are YCbCr by the file's own account: a JP2 box says so, or chroma is subsampled. */
  ycbcr: boolean;
  /** The body of each marker segment, by its marker plus 65,536 times the component that it is for. */
  segments: Map<number, Buffer>;
  firstTile: number;
}

/** Reads a bare codestream or a JP2 file. */
export function readJpeg2000Header(bytes: Uint8Array): Jpeg2000Header {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const boxed = file.toString('latin1', 4, 8) === 'jP  ';
  const start = boxed ? file.indexOf(Buffer.concat([Buffer.from('jp2c'), CODESTREAM_START])) + 4 : 0;
  const codestream = file.subarray(start);
  if (!codestream.subarray(0, 4).equals(CODESTREAM_START))
    throw new MalformedError('it does not start as JPEG 2000');

  const segments = new Map<number, Buffer>();
  let at = 2;
  for (; at + 4 <= codestream.length && codestream.readUInt16BE(at) !== Marker.startOfTile;) {
    const end = at + 2 + codestream.readUInt16BE(at + 2);
    const marker = codestream.readUInt16BE(at);
    const component = marker === Marker.componentQuantization ? (codestream[at + 4] ?? 0) : 0;
    segments.set(marker + 2 ** 16 * component, codestream.subarray(at + 4, end));
    at = end;
  }
  const size = segments.get(Marker.size);
  const style = segments.get(Marker.codingStyle);
  if (
    at + 12 > codestream.length ||
    !size ||
    size.length < 39 ||
    size.length % 3 ||
    !style ||
    style.length < 10
  )
    throw new MalformedError('its JPEG 2000 header is broken');

  const components: Component[] = [];
  for (let entry = 36; entry < size.length; entry += 3)
    components.push({ depthCode: size[entry]!, stepX: size[entry + 1]!, stepY: size[entry + 2]! });
  const colourBox = file.subarray(0, start).indexOf('colr\x01', 0, 'latin1');
  const [luma, chroma] = components;
  return {
    codestream,
    width: size.readUInt32BE(2) - size.readUInt32BE(10),
    height: size.readUInt32BE(6) - size.readUInt32BE(14),
    components,
    reversible: style[9] === 1,
    transformsColour: style[4] !== 0,
    ycbcr:
      components.length >= 3 &&
      ((colourBox >= 0 && file[colourBox + 10] === SYCC) ||
        chroma!.stepX > luma!.stepX ||
        chroma!.stepY > luma!.stepY),
    segments,
    firstTile: at,
  };
}
