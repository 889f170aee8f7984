import { serveCalls } from '../jobs/serve-calls.js';
import { parts } from './parts.js';

const methods = {
  part: async (name: string) => parts.find((part) => part.name === name)!.find(),
  store: async (location: string) => (await import('./store-state.js')).storeState(location),
};

export type DoctorMethods = typeof methods;

serveCalls(methods);
