import {
  interpolateCividis,
  interpolateInferno,
  interpolateMagma,
  interpolatePlasma,
  interpolateRdBu,
  interpolateSinebow,
  interpolateTurbo,
  interpolateViridis,
} from 'd3-scale-chromatic';
import type { Colormap } from '../../../../client/index.js';

const LEVELS = 256;
const GRADIENT_STOPS = 17;

/** Those of the server, so that a downloaded picture looks as the page does. */
const colormaps: Record<Colormap, [label: string, colourAt: (share: number) => string]> = {
  grey: [
    'Grey',
    (share) =>
      `rgb(${Array(3)
        .fill(Math.round(share * 255))
        .join()})`,
  ],
  viridis: ['Viridis', interpolateViridis],
  magma: ['Magma', interpolateMagma],
  inferno: ['Inferno', interpolateInferno],
  plasma: ['Plasma', interpolatePlasma],
  cividis: ['Cividis', interpolateCividis],
  turbo: ['Turbo', interpolateTurbo],
  rdbu: ['Red–blue', interpolateRdBu],
  sinebow: ['Cyclic', interpolateSinebow],
};

export const COLORMAPS = Object.keys(colormaps) as Colormap[];
export const colormapLabel = (name: Colormap): string => colormaps[name][0];

const channelsOf = (css: string): number[] =>
  css.startsWith('#') ? css.match(/\w\w/g)!.map((hex) => parseInt(hex, 16)) : css.match(/\d+/g)!.map(Number);

/** Red, green, blue and alpha for each of 256 levels. */
export const tableOf = (name: Colormap): Uint8Array<ArrayBuffer> =>
  Uint8Array.from(
    Array.from({ length: LEVELS }, (_, at) => [
      ...channelsOf(colormaps[name][1](at / (LEVELS - 1))),
      255,
    ]).flat(),
  );

/** The map as a CSS background, between two shares of an element's width. */
export function gradientOf(name: Colormap, [from, to]: [number, number]): string {
  const stops = Array.from({ length: GRADIENT_STOPS }, (_, at) => {
    const share = at / (GRADIENT_STOPS - 1);
    return `${colormaps[name][1](share)} ${100 * (from + share * (to - from))}%`;
  });
  return `linear-gradient(to right, ${stops.join()})`;
}
