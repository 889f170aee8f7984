import type { Size } from '../../../indexer/pyramid.js';
import { MalformedError } from '../malformed.js';
import { type Jpeg2000Header, Marker } from './header.js';
import { type BlockGrid, type CodeBlock, PacketReader, TagTree } from './packets.js';

export interface Band extends BlockGrid {
  /** 0 to 3 for LL, HL, LH and HH. */
  orientation: number;
  /** Bit planes of magnitude. */
  planes: number;
  /** The quantization step, or 0 for none. */
  step: number;
}

export interface Resolution extends Size {
  bands: Band[];
}

/** Lengths, registration, capabilities that a block's style repeats, and comments: none changes the decoding. */
const IDLE_MARKERS: number[] = [0xff55, 0xff57, 0xff58, 0xff63, 0xff64];
const KNOWN_MARKERS: number[] = [Marker.size, Marker.codingStyle, Marker.quantization, ...IDLE_MARKERS];
/** For each progression order, how layer, resolution and component nest, when a resolution is one precinct. */
const NESTINGS = ['lrc', 'rlc', 'rcl', 'crl', 'crl'] as const;
const MAX_LEVELS = 16;
const MAX_PLANES = 30;

const halved = ({ width, height }: Size, times: number): Size => ({
  width: Math.ceil(width / 2 ** times),
  height: Math.ceil(height / 2 ** times),
});

/**
 * For each component, its resolutions from the coarsest, with their code-blocks' bytes. Undefined unless the
 * codestream is as slides' are: one tile at the origin, one precinct a resolution, and no coding switches.
 */
export function readPlainTile(header: Jpeg2000Header): Resolution[][] | undefined {
  const style = header.segments.get(Marker.codingStyle)!;
  const nesting = NESTINGS[style[1]!];
  const data = nesting && isPlain(header) ? packetBytes(header) : undefined;
  if (!nesting || !data) return undefined;
  const levels = style[5]!;
  const components = header.components.map(({ stepX, stepY }, component) => {
    const size = { width: Math.ceil(header.width / stepX), height: Math.ceil(header.height / stepY) };
    return Array.from({ length: levels + 1 }, (_, resolution): Resolution => {
      const whole = halved(size, levels - resolution);
      const orientations = resolution === 0 ? [0] : [1, 2, 3];
      return {
        ...whole,
        bands: orientations.map((each) => bandOf(header, component, resolution, each, whole)),
      };
    });
  });

  const reader = new PacketReader(data);
  const counts = { l: style.readUInt16BE(2), r: levels + 1, c: components.length };
  const [outer, middle, inner] = [...nesting] as ['l' | 'r' | 'c', 'l' | 'r' | 'c', 'l' | 'r' | 'c'];
  const at = { l: 0, r: 0, c: 0 };
  for (at[outer] = 0; at[outer] < counts[outer]; at[outer]++) {
    for (at[middle] = 0; at[middle] < counts[middle]; at[middle]++) {
      // An encoder may meet a size by leaving out the last packets.
      for (at[inner] = 0; at[inner] < counts[inner] && reader.bytesLeft > 0; at[inner]++)
        reader.read(components[at.c]![at.r]!.bands, at.l);
    }
  }
  return components;
}

function isPlain({ segments, components, width, height, transformsColour }: Jpeg2000Header): boolean {
  const size = segments.get(Marker.size)!;
  const style = segments.get(Marker.codingStyle)!;
  const levels = style[5]!;
  const onePrecinct = (resolution: number): boolean => {
    const exponents = style[0]! & 1 ? (style[10 + resolution] ?? 0) : 0xff;
    const whole = halved({ width, height }, levels - resolution);
    // A smaller precinct than a code-block would cut that down, which changes nothing while it holds the band.
    return whole.width <= 2 ** (exponents & 15) && whole.height <= 2 ** (exponents >> 4);
  };
  const steps = components.map(({ stepX, stepY }) => `${stepX}${stepY}`).join();
  return (
    [...segments.keys()].every(
      (key) => KNOWN_MARKERS.includes(key) || key % 2 ** 16 === Marker.componentQuantization,
    ) &&
    [10, 14, 26, 30].every((origin) => size.readUInt32BE(origin) === 0) &&
    size.readUInt32BE(18) >= width &&
    size.readUInt32BE(22) >= height &&
    (/^11(,11)*$/.test(steps) || (/^11,(2[12]),\1$/.test(steps) && !transformsColour)) &&
    levels <= MAX_LEVELS &&
    style[6]! + style[7]! <= 8 &&
    style[8] === 0 &&
    style[9]! <= 1 &&
    Array.from({ length: levels + 1 }).every((_, resolution) => onePrecinct(resolution))
  );
}

/** The bodies of the tile's parts, joined; undefined if one has settings of its own. */
function packetBytes({ codestream, firstTile }: Jpeg2000Header): Uint8Array | undefined {
  const parts: Uint8Array[] = [];
  for (
    let at = firstTile;
    at + 14 <= codestream.length && codestream.readUInt16BE(at) === Marker.startOfTile;
  ) {
    const end = at + (codestream.readUInt32BE(at + 6) || codestream.length - 2 - at);
    if (end > codestream.length) throw new MalformedError('its JPEG 2000 is cut short');
    for (at += 12; at + 4 <= end && IDLE_MARKERS.includes(codestream.readUInt16BE(at));)
      at += 2 + codestream.readUInt16BE(at + 2);
    if (at + 2 > end || codestream.readUInt16BE(at) !== Marker.startOfData) return undefined;
    parts.push(codestream.subarray(at + 2, end));
    at = end;
  }
  return parts.length > 1 ? Buffer.concat(parts) : parts[0];
}

function bandOf(
  header: Jpeg2000Header,
  component: number,
  resolution: number,
  orientation: number,
  whole: Size,
): Band {
  const style = header.segments.get(Marker.codingStyle)!;
  const low = resolution === 0 ? whole : halved(whole, 1);
  const width = orientation & 1 ? whole.width - low.width : low.width;
  const height = orientation & 2 ? whole.height - low.height : low.height;
  const [blockWidth, blockHeight] = [4 << style[6]!, 4 << style[7]!];
  const blocks: CodeBlock[] = [];
  for (let y = 0; y < height; y += blockHeight) {
    for (let x = 0; x < width; x += blockWidth) {
      blocks.push({
        x,
        y,
        width: Math.min(blockWidth, width - x),
        height: Math.min(blockHeight, height - y),
        zeroPlanes: 0,
        passes: 0,
        lengthBits: 3,
        parts: [],
      });
    }
  }
  const [columns, rows] = [Math.ceil(width / blockWidth), Math.ceil(height / blockHeight)];
  const { planes, step } = quantizationOf(header, component, resolution, orientation);
  const [inclusion, zeroPlanes] = [new TagTree(columns, rows), new TagTree(columns, rows)];
  return { orientation, blocks, inclusion, zeroPlanes, planes, step };
}

/** A.6.4 and E.1. */
function quantizationOf(
  { segments, reversible }: Jpeg2000Header,
  component: number,
  resolution: number,
  orientation: number,
): Pick<Band, 'planes' | 'step'> {
  const own = segments.get(Marker.componentQuantization + 2 ** 16 * component)?.subarray(1);
  const table = own ?? segments.get(Marker.quantization) ?? new Uint8Array();
  const coarser = Math.max(0, resolution - 1);
  const band = 3 * coarser + orientation;
  const kind = table[0]! & 31;
  const at = kind === 0 ? 1 + band : kind === 1 ? 1 : 1 + 2 * band;
  const exponent = (table[at]! >> 3) - (kind === 1 ? coarser : 0);
  const mantissa = kind === 0 ? 0 : ((table[at]! & 7) << 8) | table[at + 1]!;
  const planes = (table[0]! >> 5) + exponent - 1;
  if (at >= table.length || planes > MAX_PLANES)
    throw new MalformedError('its JPEG 2000 quantization is broken');
  const range = 8 + (orientation & 1) + (orientation >> 1);
  return { planes, step: reversible ? 0 : 2 ** (range - exponent) * (1 + mantissa / 2048) };
}
