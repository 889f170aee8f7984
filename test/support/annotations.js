// Annotation files as their tools write them, and a store to put them in.
import { join } from 'node:path';
import { makeSlide } from './make-slide.js';
import { folderOf, temporaryStore } from './workspace.js';

export const square = (x, y, side) => [
  [x, y],
  [x + side, y],
  [x + side, y + side],
  [x, y + side],
  [x, y],
];

export const feature = (name, coordinates, type = 'Polygon', properties = {}) => ({
  type: 'Feature',
  geometry: { type, coordinates },
  properties: { ...(name && { classification: { name, color: [200, 0, 0] } }), ...properties },
});

export const collection = (...features) =>
  JSON.stringify({ type: 'FeatureCollection', features: features.flat() });

export const asap = (...shapes) =>
  `<?xml version="1.0"?>\n<ASAP_Annotations><Annotations>${shapes
    .map(
      ([type, vertices, group = 'None']) =>
        `<Annotation Type="${type}" PartOfGroup="${group}"><Coordinates>${vertices.map(([x, y], order) => `<Coordinate Order="${order}" X="${x}" Y="${y}"/>`).join('')}</Coordinates></Annotation>`,
    )
    .join('')}</Annotations></ASAP_Annotations>`;

const region = ([type, vertices, negative = 0]) =>
  `<Region Type="${type}" NegativeROA="${negative}"><Vertices>${vertices.map(([x, y]) => `<Vertex X="${x}" Y="${y}"/>`).join('')}</Vertices></Region>`;

/** Regions by the name of their layer. */
export const imageScope = (layers) =>
  `<Annotations>${Object.entries(layers)
    .map(
      ([name, regions]) =>
        `<Annotation Name="${name}" LineColor="255"><Regions>${regions.map(region).join('')}</Regions></Annotation>`,
    )
    .join('')}</Annotations>`;

export const fileOf = (content, name = 'drawn') => join(folderOf({ [name]: content }), name);

/** A store with a slide of 700 × 500 pixels, at 0.5 µm each, under every id. */
export async function storeWithSlides(...ids) {
  const store = await temporaryStore();
  const path = await makeSlide();
  for (const id of ids) await store.ingest(path, { id, mpp: 0.5 });
  return store;
}
