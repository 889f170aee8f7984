import type { Json } from '../../details.js';
import { art } from './art.js';
import { fbp } from './fbp.js';
import type { Method } from './method.js';
import { sirt } from './sirt.js';

export type Settings = Record<string, Json>;

const methods = { art, sirt, fbp };

export type MethodName = keyof typeof methods;

export const methodOf = (name: MethodName): Method<Settings> => methods[name] as unknown as Method<Settings>;
