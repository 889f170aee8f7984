import type { Pair } from './layout.js';
import type { Model } from './model.js';

/** Pixels with this share of the most light are known well enough. */
const WELL_LIT = 0.2;

/**
 * Where the frames at `corners` hardly lit the object, it holds noise, which would seed phase vortices once new frames
 * light it. This fades those pixels into the mean of the others.
 */
export function fadeUnlit(model: Model, corners: Pair[]): void {
  const [height, width] = model.optics.frameShape;
  const { objectShape } = model.size;
  const [probe, object] = [model.probe, model.readObject()];
  const power = Float32Array.from(
    { length: height * width },
    (_, at) => probe[2 * at]! ** 2 + probe[2 * at + 1]! ** 2,
  );
  const light = new Float32Array(object.length / 2);
  for (const [top, left] of corners) {
    for (let row = 0; row < height; row++) {
      const first = (top + row) * objectShape[1] + left;
      for (let column = 0; column < width; column++) light[first + column]! += power[row * width + column]!;
    }
  }
  const enough = WELL_LIT * light.reduce((most, each) => Math.max(most, each));
  const total = light.reduce((sum, each) => sum + each);
  const mean = [0, 1].map(
    (part) => light.reduce((sum, each, at) => sum + each * object[2 * at + part]!, 0) / total,
  );
  const faded = object.map((value, at) => {
    const trust = Math.min(1, light[at >> 1]! / enough);
    return trust * value + (1 - trust) * mean[at & 1]!;
  });
  model.placeObject(faded, objectShape, [0, 0]);
}
