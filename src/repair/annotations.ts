import { type Layer, TABLE_ROLE } from '../annotations/layer.js';
import { appendPolygons } from '../annotations/polygons.js';
import { readRows } from '../annotations/read.js';
import { type Rebuilder, withRoles } from './rebuilder.js';

export const polygons: Rebuilder<Layer> = {
  sources: withRoles(TABLE_ROLE),
  async fill(output, { storage, manifest, signal }) {
    const classNumbers = new Map(manifest.details.classes.map(({ name }, number) => [name, number]));
    for await (const rows of readRows(storage.backend, manifest, ['class', 'area', 'geometry'], {})) {
      signal.throwIfAborted();
      const areas = rows.filter(({ area }) => area > 0);
      appendPolygons(
        output,
        areas.map((row) => ({ classNumber: classNumbers.get(row.class)!, geometry: row.geometry })),
      );
    }
  },
};
