import { Random } from '../random.js';

/** Lengths are in halves of the volume's side, from its middle, with y up. Densities add where ellipsoids overlap. */
interface Ellipsoid {
  density: number;
  centre: [x: number, y: number, z: number];
  radii: [x: number, y: number, z: number];
  /** About z, in radians. */
  turn: number;
}

const PARTICLES = 40;

/** A catalyst grain: a hollow support with pores, and dense particles on it. */
export function grainPhantom(): Ellipsoid[] {
  const random = new Random(7);
  const radii = [0.7, 0.56, 0.82] as const;
  const shapes: Ellipsoid[] = [
    { density: 0.3, centre: [0, 0, 0], radii: [...radii], turn: 0 },
    { density: -0.3, centre: [0.06, 0.03, 0], radii: [0.3, 0.2, 0.4], turn: 0.5 },
  ];
  for (let number = 0; number < PARTICLES; number++) {
    // A Fibonacci spiral keeps them apart.
    const height = (2 * number + 1) / PARTICLES - 1;
    const [ring, around] = [Math.sqrt(1 - height ** 2), 2.39996 * number];
    const isPore = number % 3 === 0;
    const [reach, radius] = [isPore ? 0.76 : 1, random.between(0.05, isPore ? 0.08 : 0.11)];
    shapes.push({
      density: isPore ? -0.3 : 0.7,
      centre: [
        reach * radii[0] * ring * Math.cos(around),
        reach * radii[1] * ring * Math.sin(around),
        reach * radii[2] * height,
      ],
      radii: [radius * random.between(1, 1.3), radius, radius],
      turn: around,
    });
  }
  return shapes;
}

/** The exact line integrals at one angle, in pixels, as (z, bin). The axis falls on bin `size` / 2, rounded down. */
export function projectPhantom(shapes: readonly Ellipsoid[], degrees: number, size: number): Float32Array {
  const image = new Float32Array(size * size);
  const [angle, half] = [(degrees * Math.PI) / 180, size >> 1];
  for (const { density, centre, radii, turn } of shapes) {
    const width = Math.hypot(radii[0] * Math.cos(angle - turn), radii[1] * Math.sin(angle - turn));
    const middle = centre[0] * Math.cos(angle) + centre[1] * Math.sin(angle);
    const peak = (2 * density * radii[0] * radii[1] * half) / width;
    for (let z = 0; z < size; z++) {
      const room = 1 - ((z / half - 1 - centre[2]) / radii[2]) ** 2;
      for (let bin = 0; room > 0 && bin < size; bin++) {
        const left = room - ((bin / half - 1 - middle) / width) ** 2;
        if (left > 0) image[z * size + bin]! += peak * Math.sqrt(left);
      }
    }
  }
  return image;
}
