// Something like a frontal radiograph of a chest. It is a drawing, and models no anatomy or disease.
// x and y run from -1 to 1 across the picture, with y downwards.
import type { Random } from '../random.js';

/** A chest is worked out once on a grid of this side, which reaches this far from the middle, and exposed many times. */
const SIDE = 384;
const REACH = 1.3;

interface Chest {
  density: Float32Array;
  /** 1 within the lungs, and 0 outside. */
  lungs: Float32Array;
}

/** 0 well below an edge at 0, and 1 well above it. */
function ramp(value: number, softness: number): number {
  const at = Math.max(0, Math.min(1, 0.5 + value / (2 * softness)));
  return at * at * (3 - 2 * at);
}

/** How far inside the unit circle a point lies: 1 at its centre, and 0 on its edge. */
const inside = (x: number, y: number): number => 1 - Math.sqrt(x * x + y * y);

export function drawChest(random: Random): Chest {
  const chest = { density: new Float32Array(SIDE * SIDE), lungs: new Float32Array(SIDE * SIDE) };
  const vessels = random.wave(0.22);
  for (let at = 0; at < SIDE * SIDE; at++) {
    const x = ((2 * (at % SIDE)) / SIDE - 1) * REACH;
    const y = ((2 * Math.floor(at / SIDE)) / SIDE - 1) * REACH;
    const side = Math.abs(x);
    const shoulders = ramp(y + 0.93 - 0.24 * side, 0.07) * ramp(-0.6 - y + 0.25 * side, 0.12);
    const trunk = ramp(0.87 - side, 0.07) * ramp(y + 0.7, 0.15);
    const body = Math.max(trunk, 0.8 * shoulders, ramp(0.24 - side, 0.08));
    const dome = (x < 0 ? 0.42 : 0.5) + 1.5 * (side - 0.36) ** 2;
    const cage = inside((side - 0.3) / 0.47, (y - 0.3) / 1.08);
    const heart = ramp(inside((x - 0.11) / 0.3, (y - 0.28 - 0.3 * x) / 0.33), 0.12);
    const lung = ramp(cage, 0.06) * ramp(dome - y, 0.04) * ramp(side - 0.12, 0.05) * (1 - heart);
    const arch = y + 0.9 * side - 1.5 * side * side;
    const ribs = ramp(Math.sin(37 * arch) - 0.3, 0.5) * ramp(cage + 0.08, 0.05) * (0.035 + 0.1 * lung);
    const spine = ramp(0.075 - side, 0.03) * (0.85 + 0.15 * ramp(Math.sin(52 * y) + 0.7, 0.3));
    const collar =
      ramp(0.025 - Math.abs(y + 0.56 + 0.26 * side), 0.02) * ramp(0.3 - Math.abs(side - 0.4), 0.04);
    const depth = ramp(0.6 - side, 0.4);
    const root = lung && ramp(inside((side - 0.16) / 0.5, (y + 0.05) / 0.6) - 0.4, 0.6);
    const streaks = root && root * (1 + 0.6 * vessels(0.6 * Math.atan2(y + 0.05, side) + 0.1 * x));
    const flesh = 0.43 + 0.2 * depth + 0.12 * ramp(y - 0.35, 0.4);
    const air = lung * (0.34 + 0.14 * depth - 0.11 * streaks);
    chest.density[at] = 0.03 + body * (flesh + ribs + 0.13 * (spine + collar) - air);
    chest.lungs[at] = lung;
  }
  return chest;
}

/** A grey picture of its own size, pose and exposure. `opacity` is that of a cloud in one lung, from 0 for none to 1. */
export function expose(
  { density, lungs }: Chest,
  opacity: number,
  random: Random,
): { width: number; height: number; pixels: Uint8ClampedArray } {
  const width = Math.round(random.around(208, 48));
  const height = Math.round(width * random.around(0.9, 0.12));
  const [shiftX, shiftY, tilt] = [random.around(0, 0.05), random.around(0, 0.05), random.around(0, 0.06)];
  const [zoomX, zoomY, exposure] = [random.around(1, 0.06), random.around(1, 0.08), random.around(255, 25)];
  const cloudX = (random.chance(0.7) ? -1 : 1) * random.around(0.42, 0.06);
  const cloudY = random.around(0.14, 0.16);
  const pixels = new Uint8ClampedArray(width * height);
  for (let row = 0; row < height; row++) {
    const v = ((2 * row) / height - 1) * zoomY;
    for (let column = 0; column < width; column++) {
      const u = ((2 * column) / width - 1) * zoomX;
      const x = u + tilt * v + shiftX;
      const y = v - tilt * u + shiftY;
      const at = Math.round(((y / REACH + 1) * SIDE) / 2) * SIDE + Math.round(((x / REACH + 1) * SIDE) / 2);
      const lung = lungs[at]! * opacity;
      const cloud = lung && lung * ramp(inside((x - cloudX) / 0.42, (y - cloudY) / 0.5) - 0.4, 0.4);
      pixels[row * width + column] = exposure * (density[at]! + 0.5 * cloud) + random.between(-4, 4);
    }
  }
  return { width, height, pixels };
}
