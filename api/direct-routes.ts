import { deepZoomRoutes } from './deep-zoom.js';
import { imageRoute as iiifImageRoute } from './iiif/image.js';
import { framesRoute } from './dicomweb/frames.js';
import type { Route } from './route.js';
import { searchRoute } from './search.js';
import { sqlRoutes } from './sql.js';
import { storedTileRoutes } from './stored-tiles.js';
import { tileBatchRoute } from './tile-batch.js';
import { zarrRoutes } from './zarr/routes.js';

/** The routes that are asked thousands of times a second. Passing through Express would more than halve their rate. */
export const directRoutes: Route[] = [
  ...storedTileRoutes,
  ...deepZoomRoutes,
  iiifImageRoute,
  framesRoute,
  tileBatchRoute,
  searchRoute,
  ...sqlRoutes,
  ...zarrRoutes,
];
