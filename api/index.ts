/// <reference types="node" preserve="true" />
export { serve } from './server.js';
export type { ServerLimits } from './operation/limits.js';
export type { RunningServer, ServeOptions } from './server.js';
