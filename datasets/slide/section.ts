import type { Size } from '../../indexer/pyramid.js';
import type { Raster } from '../../src/imaging/raster.js';
import type { Random } from '../random.js';
import type { Outline } from './annotations.js';

export interface Point {
  x: number;
  y: number;
}

/** A place with a direction, in radians. */
export interface Pose extends Point {
  angle: number;
}

/** The amount of each dye, and the share by which it varies from pixel to pixel. */
export type Stain = [haematoxylin: number, eosin: number, grain: number];

export const CLEAR: Stain = [0, 0, 0];

/** Optical density of a unit of each dye in red, green and blue. */
const HAEMATOXYLIN = [0.55, 0.72, 0.3];
const EOSIN = [0.06, 0.55, 0.27];
const GLASS = [245, 243, 246];

/** Steps of a stored byte in a unit of dye. */
const STEPS = 128;
const GRAIN_SIDE = 512;

/** A tissue section as two planes of dye, painted one ellipse over another. */
export class Section {
  readonly regions: Outline[] = [];
  readonly #nuclei: { name: Outline['class']; at: Pose; along: number; across: number; dye: number }[] = [];
  readonly #haematoxylin: Uint8ClampedArray;
  readonly #eosin: Uint8ClampedArray;
  readonly #grain: Float32Array;

  constructor(
    readonly size: Size,
    readonly random: Random,
  ) {
    this.#haematoxylin = new Uint8ClampedArray(size.width * size.height);
    this.#eosin = new Uint8ClampedArray(size.width * size.height);
    this.#grain = grainTexture(random);
  }

  /** Paints an ellipse with radii `along` and `across` its direction. Its edge is as soft as a lens would leave it. */
  paint({ x, y, angle }: Pose, along: number, across: number, stain: Stain, opacity = 1): void {
    const { width, height } = this.size;
    const haematoxylin = this.#haematoxylin;
    const eosin = this.#eosin;
    const texture = this.#grain;
    const [h, e, grain] = [stain[0] * STEPS, stain[1] * STEPS, stain[2]];
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const [p, q] = [1 / (along + 0.8) ** 2, 1 / (across + 0.8) ** 2];
    // Inside, a·dx² + 2b·dx·dy + c·dy² < 1.
    const a = p * cos * cos + q * sin * sin;
    const b = (p - q) * cos * sin;
    const c = p * sin * sin + q * cos * cos;
    const reach = Math.sqrt(a / (p * q));
    const sharpness = 0.55 + Math.min(along, across) / 4.5;
    const shift = Math.floor(this.random.between(0, texture.length));
    for (let row = Math.max(0, Math.ceil(y - reach)); row < Math.min(height, y + reach); row++) {
      const dy = row - y;
      const middle = x - (b * dy) / a;
      const half = Math.sqrt(Math.max(0, a - p * q * dy * dy)) / a;
      const end = Math.min(width, Math.ceil(middle + half));
      for (let column = Math.max(0, Math.ceil(middle - half)); column < end; column++) {
        const dx = column - x;
        const edge = (1 - a * dx * dx - 2 * b * dx * dy - c * dy * dy) * sharpness;
        const cover = edge < 1 ? edge * opacity : opacity;
        const density = 1 + grain * texture[(row * GRAIN_SIDE + column + shift) & (GRAIN_SIDE ** 2 - 1)]!;
        const at = row * width + column;
        haematoxylin[at]! += cover * (h * density - haematoxylin[at]!);
        eosin[at]! += cover * (e * density - eosin[at]!);
      }
    }
  }

  /** Notes a nucleus that has just been painted. */
  noteNucleus(name: Outline['class'], at: Pose, along: number, across: number): void {
    this.#nuclei.push({ name, at, along, across, dye: this.#haematoxylinAt(at) });
  }

  /** The nuclei whose centres nothing has been painted over. */
  visibleNuclei(): Outline[] {
    return this.#nuclei
      .filter(({ at, dye }) => this.#haematoxylinAt(at) === dye)
      .map(({ name, at, along, across }) => ({ class: name, vertices: ellipse(at, along, across, 12) }));
  }

  #haematoxylinAt({ x, y }: Point): number {
    return this.#haematoxylin[Math.round(y) * this.size.width + Math.round(x)] ?? NaN;
  }

  /** The light that passes, by Beer-Lambert: I = I₀ · 10^-(h·H + e·E) in each channel. */
  photograph(): Raster {
    const colours = new Uint8ClampedArray(256 * 256 * 3).map((_, at) => {
      const [dyes, channel] = [Math.floor(at / 3), at % 3];
      const density = ((dyes >> 8) * HAEMATOXYLIN[channel]! + (dyes & 255) * EOSIN[channel]!) / STEPS;
      return GLASS[channel]! * 10 ** -density;
    });
    const haematoxylin = this.#haematoxylin;
    const eosin = this.#eosin;
    const data = Buffer.allocUnsafe(eosin.length * 3);
    for (let at = 0, out = 0; at < eosin.length; at++) {
      const colour = ((haematoxylin[at]! << 8) | eosin[at]!) * 3;
      data[out++] = colours[colour]!;
      data[out++] = colours[colour + 1]!;
      data[out++] = colours[colour + 2]!;
    }
    return { ...this.size, data };
  }
}

/** The pose `forward` along its direction and `sideways` of it, turned by `turn`. */
export function moved({ x, y, angle }: Pose, forward: number, sideways = 0, turn = 0): Pose {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return {
    x: x + forward * cos - sideways * sin,
    y: y + forward * sin + sideways * cos,
    angle: angle + turn,
  };
}

export const ellipse = (centre: Pose, along: number, across: number, vertices = 48): Point[] =>
  Array.from({ length: vertices }, (_, step) => {
    const turn = (2 * Math.PI * step) / vertices;
    return moved(centre, along * Math.cos(turn), across * Math.sin(turn));
  });

/** Noise that wraps around, with a deviation of 1 and specks about three pixels wide. */
function grainTexture(random: Random): Float32Array {
  let noise = new Float32Array(GRAIN_SIDE ** 2).map(() => random.between(-1, 1));
  for (const step of [1, GRAIN_SIDE, 1, GRAIN_SIDE, 1, GRAIN_SIDE]) {
    noise = noise.map((value, at, all) => value + all[(at + step) % all.length]!);
  }
  const deviation = Math.sqrt(noise.reduce((sum, value) => sum + value * value, 0) / noise.length);
  return noise.map((value) => value / deviation);
}
