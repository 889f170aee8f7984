import { Random } from '../random.js';
import { toGeoJson } from './annotations.js';
import { paintBiopsy, paintWall } from './fragments.js';
import { Section } from './section.js';
import { writeSvs } from './write-svs.js';

/**
 * Writes an H&E-like slide of large bowel, 3 × 2.25 mm at 20×, as an SVS file. One seed always gives one image.
 * Returns its annotations as GeoJSON, by layer.
 */
export async function writeSampleSlide(path: string, seed = 1): Promise<Record<string, string>> {
  const section = new Section({ width: 6000, height: 4500 }, new Random(seed));
  paintWall(section, { x: 2960, y: 480, angle: -0.05 });
  paintBiopsy(section, { x: 2350, y: 3680, angle: -0.12 }, 1000, 500);
  paintBiopsy(section, { x: 4350, y: 3800, angle: 0.45 }, 560, 340);
  await writeSvs(path, section.photograph(), { magnification: 20, micronsPerPixel: 0.5 });
  return {
    'model-labelled regions': toGeoJson(section.regions, 'annotation'),
    'model-labelled nuclei': toGeoJson(section.visibleNuclei(), 'detection'),
  };
}
