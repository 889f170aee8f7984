// The sample's annotations. They are model-labelled: the generator notes what it paints.

const COLOURS = {
  Mucosa: [0, 158, 115],
  'Muscularis mucosae': [230, 159, 0],
  Submucosa: [86, 180, 233],
  'Muscularis propria': [213, 94, 0],
  'Lymphoid follicle': [0, 114, 178],
  Vessel: [220, 30, 60],
  Crypt: [240, 228, 66],
  Lymphocyte: [0, 200, 255],
  'Other nucleus': [120, 220, 60],
};

export interface Outline {
  class: keyof typeof COLOURS;
  vertices: { x: number; y: number }[];
}

/** As QuPath would export them. */
export function toGeoJson(outlines: Outline[], objectType: 'annotation' | 'detection'): string {
  const features = outlines.map(({ class: name, vertices }) => ({
    type: 'Feature',
    geometry: {
      type: 'Polygon',
      // The painter puts a pixel's centre at whole numbers, and annotations its corner.
      coordinates: [
        [...vertices, vertices[0]!].map(({ x, y }) => [x, y].map((at) => Math.round(10 * at + 5) / 10)),
      ],
    },
    properties: { objectType, classification: { name, color: COLOURS[name] } },
  }));
  return JSON.stringify({ type: 'FeatureCollection', features });
}
