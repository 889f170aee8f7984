import { intersect, type Rect, sameSize, type Size, wholeOf } from '../../indexer/pyramid.js';
import { LIMITS } from '../../src/limits.js';
import type { ScaledArea } from '../../src/slides/scaled-area.js';
import { formatCount, UsageError } from '../../storage/errors.js';

type Four = [number, number, number, number];

const shown = ({ width, height }: Size): string => `${width} × ${height}`;

const enlarges = ({ area, size }: ScaledArea): boolean =>
  size.width > area.width || size.height > area.height;

/** The pixels that a well-formed region names, cut off at the slide's edges. */
export function areaOf(region: string, slide: Size): Rect {
  if (region === 'full') return wholeOf(slide);
  if (region === 'square') {
    const side = Math.min(slide.width, slide.height);
    const centred = (extent: number): number => Math.floor((extent - side) / 2);
    return { x: centred(slide.width), y: centred(slide.height), width: side, height: side };
  }
  const inPercent = region.startsWith('pct:');
  let [x, y, width, height] = (inPercent ? region.slice(4) : region).split(',').map(Number) as Four;
  if (inPercent) {
    [x, width] = spanOfPercent(x, width, slide.width);
    [y, height] = spanOfPercent(y, height, slide.height);
  }
  const area = intersect({ x, y, width, height }, wholeOf(slide));
  if (area.width > 0 && area.height > 0) return area;
  throw new UsageError(`The region ${region} has no pixel of the slide, which is ${shown(slide)}.`);
}

/** Edges are rounded rather than lengths, so that neighbours meet. */
function spanOfPercent(start: number, length: number, extent: number): [number, number] {
  const from = Math.round((start * extent) / 100);
  return [from, Math.round(((start + length) * extent) / 100) - from];
}

/** The pixels across and down that a well-formed size asks of an area. */
export function sizeOf(text: string, area: Rect): Size {
  const mayEnlarge = text.startsWith('^');
  const size = askedSize(mayEnlarge ? text.slice(1) : text, area, mayEnlarge);
  if (size.width < 1 || size.height < 1)
    throw new UsageError(`The size ${text} comes to less than a pixel. Ask for a larger one.`);
  if (!mayEnlarge && enlarges({ area, size })) {
    throw new UsageError(
      `The size ${text} is larger than the region, which is ${shown(area)}. Write ^${text} to enlarge it.`,
    );
  }
  if (Math.max(size.width, size.height) > LIMITS.iiifSide || size.width * size.height > LIMITS.iiifPixels) {
    throw new UsageError(
      `A size of ${shown(size)} is over the limit of ${formatCount(LIMITS.iiifPixels)} pixels and ` +
        `${formatCount(LIMITS.iiifSide)} a side. Ask for max, or for the region in parts.`,
    );
  }
  return size;
}

function askedSize(form: string, area: Size, mayEnlarge: boolean): Size {
  if (form === 'max') return withinLimits(area, mayEnlarge ? Infinity : 1);
  if (form.startsWith('pct:')) {
    const scale = Number(form.slice(4)) / 100;
    // Over 100% is an enlargement even where rounding would hide it.
    const round = scale > 1 && !mayEnlarge ? Math.ceil : Math.round;
    return { width: round(area.width * scale), height: round(area.height * scale) };
  }
  const [across, down] = form.replace('!', '').split(',');
  const [width, height] = [Number(across), Number(down)];
  if (!down) return scaled(area, width / area.width);
  if (!across) return scaled(area, height / area.height);
  if (!form.startsWith('!')) return { width, height };
  // The specification can be read either way on a box larger than the region. Its validator demands a refusal.
  return withinLimits(area, Math.min(width / area.width, height / area.height));
}

/** The shorter side of a sliver keeps one pixel. */
function scaled({ width, height }: Size, scale: number, round = Math.round): Size {
  const least = scale > 0 ? 1 : 0;
  return { width: Math.max(least, round(width * scale)), height: Math.max(least, round(height * scale)) };
}

/** `area` at `scale`, or at the greatest scale below it that the limits allow. */
function withinLimits(area: Size, scale: number): Size {
  const allowed = Math.min(
    scale,
    LIMITS.iiifSide / Math.max(area.width, area.height),
    Math.sqrt(LIMITS.iiifPixels / (area.width * area.height)),
  );
  const size = scaled(area, allowed);
  return size.width * size.height <= LIMITS.iiifPixels ? size : scaled(area, allowed, Math.floor);
}

/** Region and size as section 4.8 writes them. */
export function canonicalGeometry({ area, size }: ScaledArea, slide: Size): string {
  const region = sameSize(area, slide) ? 'full' : `${area.x},${area.y},${area.width},${area.height}`;
  const enlarged = enlarges({ area, size });
  const isMax = sameSize(size, withinLimits(area, enlarged ? Infinity : 1));
  return `${region}/${enlarged ? '^' : ''}${isMax ? 'max' : `${size.width},${size.height}`}`;
}
