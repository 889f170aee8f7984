/** By matplotlib's names, where it has them. `sinebow` is cyclic, for phase, and `rdbu` diverges, for signed values. */
const interpolators = {
  viridis: 'interpolateViridis',
  magma: 'interpolateMagma',
  inferno: 'interpolateInferno',
  plasma: 'interpolatePlasma',
  cividis: 'interpolateCividis',
  turbo: 'interpolateTurbo',
  rdbu: 'interpolateRdBu',
  sinebow: 'interpolateSinebow',
} as const;

type Coloured = keyof typeof interpolators;
export type ColourMap = 'grey' | Coloured;
export const COLOUR_MAPS = ['grey', ...Object.keys(interpolators)] as ColourMap[];

const palettes = new Map<Coloured, Uint8Array>();

async function paletteOf(name: Coloured): Promise<Uint8Array> {
  if (!palettes.has(name)) {
    const colourAt = (await import('d3-scale-chromatic'))[interpolators[name]];
    const colours = Array.from({ length: 256 }, (_, level) => channelsOf(colourAt(level / 255)));
    palettes.set(name, Uint8Array.from(colours.flat()));
  }
  return palettes.get(name)!;
}

/** Of `#rrggbb` or `rgb(r, g, b)`. */
const channelsOf = (css: string): number[] =>
  css.startsWith('#') ? [...Buffer.from(css.slice(1), 'hex')] : css.match(/\d+/g)!.map(Number);

/** Red, green and blue for each level. */
export async function colourLevels(levels: Uint8Array, name: Coloured): Promise<Uint8Array> {
  const palette = await paletteOf(name);
  const pixels = new Uint8Array(levels.length * 3);
  for (let at = 0, out = 0; at < levels.length; at++) {
    const colour = levels[at]! * 3;
    pixels[out++] = palette[colour]!;
    pixels[out++] = palette[colour + 1]!;
    pixels[out++] = palette[colour + 2]!;
  }
  return pixels;
}
