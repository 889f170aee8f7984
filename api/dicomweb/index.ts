import type { Route } from '../route.js';
import { renderedRoutes } from './rendered.js';
import { retrieveRoutes } from './retrieve.js';
import { searchRoutes } from './search.js';

/** Read-only DICOMweb (PS3.18), but for the frames, which are a direct route. */
export const dicomWebRoutes: Route[] = [...searchRoutes, ...retrieveRoutes, ...renderedRoutes];
