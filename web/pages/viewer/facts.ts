import type { SlideInfo as Slide } from '../../../client/index.js';
import { formatBytes, formatCount } from '../../format.js';

/** What is known of a slide, on one line. It may wrap between facts, never inside one. */
export function factsOf({ width, height, magnification, micronsPerPixel, storedBytes }: Slide): string {
  return [
    `${formatCount(width)} × ${formatCount(height)} px`,
    magnification && `${magnification}×`,
    micronsPerPixel && `${Number(micronsPerPixel.toPrecision(3))} µm/px`,
    formatBytes(storedBytes),
  ]
    .flatMap((fact) => (fact ? fact.replaceAll(' ', '\u00a0') : []))
    .join('\u00a0· ');
}

/** What else is known of a slide, as terms with their values. */
export function detailsOf({
  vendor,
  bounds,
  tiling,
  exact,
  iccProfileBytes,
  hasIdentifiers,
}: Slide): [string, string][] {
  const place = bounds && [bounds.width, bounds.height, bounds.x, bounds.y].map(formatCount);
  return [
    ['Vendor', vendor],
    [
      'Scanned area',
      place ? `${place[0]} × ${place[1]} px from x ${place[2]}, y ${place[3]}` : 'The whole canvas',
    ],
    ['Pixels', exact ? 'Exactly the source’s' : 'Re-encoded once, with loss'],
    ['Colour', iccProfileBytes ? `ICC profile applied (${formatBytes(iccProfileBytes)})` : 'No ICC profile'],
    ['Tiling', tiling],
    ['Identifiers', hasIdentifiers ? 'Kept' : 'Left out'],
  ];
}

/** The objective that a zoom amounts to, or a percentage where the scanner's is unknown. */
export function formatZoom({ magnification }: Slide, zoom: number): string {
  const rounded = (value: number): number => (value < 10 ? Number(value.toPrecision(2)) : Math.round(value));
  return magnification ? `${rounded(magnification * zoom)}×` : `${rounded(100 * zoom)}%`;
}
