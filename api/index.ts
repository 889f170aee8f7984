export { serve } from './server.js';
export type { RunningServer, ServeOptions } from './server.js';
